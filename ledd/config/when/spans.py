"""A span of the day, such as "22:00-07:00" or "10pm to 7am"."""

import re
from typing import NamedTuple

from ledd.parsing.text import quoted

DAY_MINUTES = 24 * 60

_TIME = r"([0-9]{1,2})(?:([:.h]?)([0-5][0-9])(?::00)?)? ?(?:([aph])(?:\.? ?m\.?)?)?"
_DASH = "[-\u2010-\u2015\u2212\u2e3a\ufe58\ufe63\uff0d~]+"
_SPAN = rf"(?:from )?{_TIME} ?(?:{_DASH}|to|until|till|\.\.) ?{_TIME}"


class _Time(NamedTuple):
    hour: str
    separator: str
    minute: str
    suffix: str
    """The first letter of am or pm; or h, or nothing."""

    @property
    def has_half(self) -> bool:
        return self.suffix in ("a", "p")

    @property
    def is_clear(self) -> bool:
        """Whether it can mean only one time of the day."""
        marked = self.suffix or self.separator == "h" or self.hour.startswith("0")
        return bool(marked) or int(self.hour) > 12

    def __str__(self) -> str:
        hour = int(self.hour) % 12 + 12 * (self.suffix == "p") if self.has_half else int(self.hour)
        return f"{hour:02}:{self.minute or '00'}"


def read_span(raw: object) -> str:
    """Return it as HH:MM-HH:MM."""
    text = re.sub(r"[\s\u200b\u2060\ufeff]+", " ", raw).lower() if isinstance(raw, str) else ""
    text = re.sub("(12 )?noon", "12pm", re.sub("(12 )?midnight", "12am", text.strip()))
    if not (match := re.fullmatch(_SPAN, text)):
        raise ValueError(f"{quoted(raw)} is no span of time")
    times = _Time(*match.groups("")[:4]), _Time(*match.groups("")[4:])
    if any(time.has_half and not 1 <= int(time.hour) <= 12 for time in times):
        raise ValueError(
            f"{quoted(raw)} is no span of time: with am or pm, an hour is from 1 to 12"
        )
    # "9:00-5:00" is on the 24-hour clock, but "9-5" and "9:00-11pm" may not be.
    looks_24 = any(int(time.hour) > 12 for time in times) or all(time.minute for time in times)
    has_half = any(time.has_half for time in times)
    if not all(time.is_clear for time in times) and (has_half or not looks_24):
        raise ValueError(f"{quoted(raw)} is ambiguous; give both times am or pm, or use HH:MM")
    start, end = map(str, times)
    if start >= "24:00" or end > "24:00":
        raise ValueError(f"{quoted(raw)} has an hour past 23")
    if start == end:
        raise ValueError(f'{quoted(raw)} ends as it starts; the whole day is "00:00-24:00"')
    return f"{start}-{end}"


def edges(span: str) -> list[int]:
    """Return the minutes of the day at which a span from `read_span` starts and ends."""
    return [60 * int(edge[:2]) + int(edge[3:]) for edge in span.split("-")]
