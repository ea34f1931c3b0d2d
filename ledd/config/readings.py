"""The tables that name a reading, such as { temperature = "cpu" }."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ledd.parsing import values
from ledd.parsing.tables import Mistake, Mistakes, read_value
from ledd.parsing.text import quoted, suggestion

TEMPERATURE, USAGE, TRAFFIC, BATTERY = "temperature", "usage", "traffic", "battery"
FILE, TOPIC, SERVER = "file", "topic", "server"
NOT_POLLED = BATTERY, TOPIC
WITH_TEXT = FILE, TOPIC
KEYS = "every", "key"
"""What a table may have beside its source."""

EVERY_S, SERVER_EVERY_S = 2.0, 10.0
EXAMPLES = {
    TEMPERATURE: '"cpu"',
    USAGE: '"memory"',
    TRAFFIC: '"eth0"',
    BATTERY: '"level"',
    FILE: '"/run/backup/state"',
    TOPIC: '"printer/state"',
    SERVER: '"nas.local:445"',
}

_BYTE_UNITS = {"b": 1.0} | {
    prefix + unit: factor
    for power, prefix in enumerate("kmgt", 1)
    for unit, factor in (
        *((unit, 1000.0**power) for unit in ("", "b")),
        *((unit, 1000.0**power / 8) for unit in ("bit", "bps")),
        ("ib", 1024.0**power),
    )
}
_LONGEST_PATH = 4095
_MOST_LEVELS = 128  # a broker hangs up on a topic that is deeper than it likes


class Thing(NamedTuple):
    """What is read. All the readings of one thing share each look at it."""

    source: str
    subject: str

    def __str__(self) -> str:
        return f"{self.source} {self.subject}"


@dataclass(frozen=True)
class Reading:
    thing: Thing
    key: str = ""
    """The way to a value inside JSON."""
    every_s: float = field(default=EVERY_S, compare=False)
    numeric: bool = True
    """Whether its number is wanted, and not its text."""

    def __str__(self) -> str:
        return f"{self.key} of {self.thing}" if self.key else str(self.thing)


def read_reading(source: str, raw: dict[str, Any], mistakes: list[Mistake]) -> Reading:
    """Read the source's key and `KEYS`. Any others are the caller's."""
    subject = read_value(_SUBJECTS[source], raw[source], (source,), mistakes)
    key, every_s = "", SERVER_EVERY_S if source == SERVER else EVERY_S
    if "key" in raw and source not in WITH_TEXT:
        mistakes.append(Mistake(("key",), "picks from the JSON of a `topic` or a `file` only"))
    elif "key" in raw:
        key = read_value(values.label, raw["key"], ("key",), mistakes)
    if "every" in raw and source in NOT_POLLED:
        mistakes.append(Mistake(("every",), f"a {source} is not polled; remove this key"))
    elif "every" in raw:
        every_s = read_value(values.seconds(0.02), raw["every"], ("every",), mistakes)
    return Reading(Thing(source, subject), key, every_s)


def read_gauge(raw: object) -> Reading:
    sources = [name for name in _SUBJECTS if name != SERVER]
    example = f"write it like {{ {TEMPERATURE} = {EXAMPLES[TEMPERATURE]} }}"
    if not isinstance(raw, dict):
        raise ValueError(f"{quoted(raw)} is no reading; {example}")
    if SERVER in raw:
        raise ValueError("a server gives no number; use it in an alert's `when`")
    known = *sources, *KEYS
    mistakes = [
        Mistake((key,), "belongs beside `gauge`, not inside it")
        if key in ("range", "colors")
        else Mistake((key,), f"unknown key; {suggestion(key, known)}")
        for key in raw
        if key not in known
    ]
    if not mistakes:
        if len(named := raw.keys() & sources) != 1:
            raise ValueError(f"needs exactly one of {', '.join(sources)}; {example}")
        reading = read_reading(named.pop(), raw, mistakes)
    if mistakes:
        raise Mistakes(mistakes)
    return reading


def limit_of(source: str) -> Callable[[object], float]:
    """Return the reader of a number that this source's readings are compared with."""
    if source in (USAGE, BATTERY):
        return values.number(0, 100, "%")
    return {TEMPERATURE: _celsius, TRAFFIC: _rate}.get(source, _any_number)


def _celsius(raw: object) -> float:
    return values.number(-273, 1000, " C")(raw.replace("°", "") if isinstance(raw, str) else raw)


def _rate(raw: object) -> float:
    if (rate := _any_number(raw, percent=False)) < 0:
        raise ValueError(f"must be 0 or more bytes a second, not {quoted(raw)}")
    return rate


def _any_number(raw: object, percent: bool = True) -> float:
    text = raw
    if isinstance(raw, str):
        text = re.sub(r"(?<=B)ps$|/s$", "", raw.strip())
        if re.search(r"[KMGT]b$", text):
            raise ValueError(f'{quoted(raw)} may be bits or bytes; write it like "8Mbit" or "1MB"')
    number = values.as_number(text, _BYTE_UNITS | ({"%": 1} if percent else {}))
    if number is None or not abs(number) < 1e300:
        raise ValueError(f'must be a number, such as 75 or "10MB", not {quoted(raw)}')
    return float(number)


def _name(raw: object) -> str:
    if not (name := values.label(raw).strip()):
        raise ValueError("must be a name, and not blank")
    return name


def _path(raw: object) -> str:
    if not (path := values.text(raw)).startswith("/") or len(path) > _LONGEST_PATH:
        raise ValueError(f"must be an absolute path, which starts with /, not {quoted(raw)}")
    return path


def _usage(raw: object) -> str:
    if (name := values.text(raw)).startswith("/"):
        return _path(name)
    if (name := name.strip().lower()) not in ("cpu", "memory", "swap"):
        raise ValueError(f'must be cpu, memory, swap or a path such as "/", not {quoted(raw)}')
    return name


def _topic(raw: object) -> str:
    topic = values.label(raw)
    if "+" in topic or "#" in topic or topic.partition("/")[0] == "$share":
        raise ValueError(f"{quoted(raw)} is a filter; name one topic, with no + or #")
    if topic.count("/") >= _MOST_LEVELS:
        raise ValueError(f"has over {_MOST_LEVELS} levels")
    if re.search("[\x01-\x1f\x7f-\x9f]", topic):  # a broker hangs up on those
        raise ValueError(f"{quoted(raw)} has a control character")
    return topic


def host_and_port(server: str) -> tuple[str, int]:
    host, _, port = server.rpartition(":")
    return host.strip("[]"), int(port)


def _server(raw: object) -> str:
    server = _name(raw)
    label = r"[\w-]{1,63}"
    form = re.fullmatch(rf"(?:{label}(?:\.{label})*\.?|\[[\w:.%-]+\]):([0-9]{{1,5}})", server)
    if not form or not 0 < int(form[1]) < 2**16:
        raise ValueError(
            f'must be HOST:PORT, such as {EXAMPLES[SERVER]} or "[fd00::1]:22", not {quoted(raw)}'
        )
    return server


_SUBJECTS: dict[str, Callable[[object], str]] = {
    TEMPERATURE: lambda raw: _name(raw).lower(),
    USAGE: _usage,
    TRAFFIC: _name,
    BATTERY: values.choice("level"),
    FILE: _path,
    TOPIC: _topic,
    SERVER: _server,
}
