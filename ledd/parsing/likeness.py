"""Which known name a mistyped word stands for. It is never one that means something else."""

import re
from collections.abc import Iterable, Iterator

_ALIKE = 0.75  # one wrong letter in four. "police" and "olive" have 0.73
_ALIKE_IF_SHORT = 0.65  # one wrong letter in three, or the start of a name
_ALIKE_IF_SHUFFLED = 0.8

_NEGATION = (
    r"[!~^¬≠]=?|^[-/]|=\s*0|^[nx](?=or$|and$)|(?<![a-z])(?:not|non|no|never|isn.?t|un|in|dis|de)[\W_]?"
    r"|[\W_](?:not|off|down|low|false|closed|released)(?![a-z])"
)
_OPPOSITES = (
    "on/off up/down and/any all/any nor/not enable/disable start/stop open/close open/closed "
    "high/low min/max true/false light/dark day/night left/right input/output "
    "activated/activating charged/charging"
)


def likeness(one: str, other: str) -> float:
    """Return 0 for words that have nothing in common, up to 1 for the same word."""
    import difflib  # only mistakes pay for it

    ratio = difflib.SequenceMatcher(None, one, other).ratio()
    return max(ratio, _ALIKE_IF_SHUFFLED) if sorted(one) == sorted(other) else ratio


def nearest_name(word: str, known: Iterable[str]) -> str | None:
    import difflib

    word, names = word[:80].lower(), {name.lower(): name for name in known}
    longer = [name for name in names if name.startswith(word)]
    near = difflib.get_close_matches(word, names, cutoff=_ALIKE_IF_SHORT)
    for name in sorted(near, key=lambda it: (longer == [it], likeness(it, word)), reverse=True):
        alike = likeness(name, word)
        if alike < _ALIKE and max(len(word), len(name)) > 3 and longer != [name]:
            continue
        # Two words are opposites if turning one of them round brings them nearer.
        if any(likeness(name, opposite) > alike for opposite in _opposites(word)):
            continue
        if all(likeness(opposite, word) < alike for opposite in _opposites(name)):
            return names[name]
    return None


def _opposites(word: str) -> Iterator[str]:
    for negation in re.finditer(_NEGATION, word):
        yield word[: negation.start()] + word[negation.end() :]
    for pair in _OPPOSITES.split():
        one, other = pair.split("/")
        yield from {word.replace(one, other), word.replace(other, one)} - {word}
