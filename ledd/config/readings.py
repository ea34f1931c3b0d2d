"""The table of sources, and the tables in a config that name a reading of one."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ledd.config.when import names
from ledd.parsing import values
from ledd.parsing.contents import amount
from ledd.parsing.tables import Mistake, Mistakes, read_value
from ledd.parsing.text import quoted, suggestion

TEMPERATURE, USAGE, TRAFFIC, BATTERY = "temperature", "usage", "traffic", "battery"
FILE, TOPIC, SERVER, SYSTEM, TIME = "file", "topic", "server", "system", "time"
KNOWN_TO_MODEL = INPUT, GESTURE, FAULT, BROKER = "input", "gesture", "fault", "broker"
LEVEL = "level"
"""The battery's subject that is a number, and no state."""
LIMIT_KEYS = "above", "below", "until"
READING_KEYS = "every", "key", "expire"

_LONGEST_PATH = 4095
_MOST_LEVELS = 128  # a broker hangs up on a topic that is deeper than it likes


class Source(NamedTuple):
    """What a config may say about one source. Its module in `ledd.sources` has the same name."""

    example: str
    """What follows `NAME = ` in a condition."""
    subject: Callable[[object], str] | None = None
    """Reads the name of a thing. Without it there is only one thing, and its state stands there."""
    cases: str = ""
    """Each case that a thing can be in, as the states that then hold. Commas separate the cases."""
    limit: Callable[[object], float] | None = None
    """Reads a number that its readings are compared with."""
    every_s: float = math.inf
    """The usual time between looks, if it is polled."""
    has_text: bool = False

    @property
    def states(self) -> list[str]:
        """The first is the default."""
        return list(dict.fromkeys(self.cases.replace(",", " ").split()))

    @property
    def is_costly(self) -> bool:
        """Whether each of its things needs a thread or a subscription of its own."""
        return self.has_text or self.every_s < math.inf

    def takes(self, key: str) -> bool:
        """Say whether its table may have this key beside its own."""
        is_polled = self.every_s < math.inf
        rules = dict.fromkeys(LIMIT_KEYS, self.limit is not None) | {
            "is": self.subject is not None and (self.has_text or bool(self.cases)),
            "contains": self.has_text,
            "key": self.has_text,
            "every": is_polled,
            "expire": self.has_text and not is_polled,
        }
        return rules.get(key, True)


class Thing(NamedTuple):
    """What is read. All the readings of one thing share each look at it."""

    source: str
    subject: str

    def __str__(self) -> str:
        return f"{self.source} {self.subject}"


@dataclass(frozen=True)
class Reading:
    thing: Thing
    numeric: bool = False
    """Whether its number is wanted, and not its text or state."""
    key: str = ""
    """The way to a value inside JSON."""
    every_s: float = field(default=math.inf, compare=False)
    expire_s: float = math.inf

    def __str__(self) -> str:
        return f"{self.key} of {self.thing}" if self.key else str(self.thing)


def read_reading(name: str, raw: dict[str, Any], numeric: bool, found: list[Mistake]) -> Reading:
    """Read the source's key and `READING_KEYS`, and add any mistakes to `found`."""

    def optional(key: str, reader: Callable[[object], Any], default: object) -> Any:
        return read_value(reader, raw[key], (key,), found) if key in raw else default

    source = SOURCES[name]
    return Reading(
        Thing(name, optional(name, source.subject or values.choice(LEVEL), "")),
        numeric,
        optional("key", values.label, ""),
        optional("every", values.seconds(0.02), source.every_s),
        optional("expire", values.seconds(0.02), math.inf),
    )


def example(name: str) -> str:
    return f"{{ {name} = {SOURCES[name].example} }}"


def stray_keys(name: str, raw: dict[str, Any]) -> Iterator[Mistake]:
    """Find the keys that go only with other sources."""
    for key in raw:
        if not SOURCES[name].takes(key):
            others = ", ".join(other for other, it in SOURCES.items() if it.takes(key))
            text = f"does not go with `{name}`, but with {others}; write it like {example(name)}"
            yield Mistake((key,), text)


def read_gauge(raw: object) -> Reading:
    sources = [name for name, source in SOURCES.items() if source.limit]
    remedy = 'write it like { temperature = "cpu" }'
    if not isinstance(raw, dict):
        raise ValueError(f"{quoted(raw)} is no reading; {remedy}")
    if other := next((name for name in raw if name in SOURCES and name not in sources), None):
        raise ValueError(f"`{other}` gives no number; use it in an alert's `when`")
    known = *sources, *READING_KEYS
    mistakes = [
        Mistake((key,), "belongs beside `gauge`, not inside it")
        if key in ("range", "colors", "bar")
        else Mistake((key,), f"unknown key; {suggestion(key, known)}")
        for key in raw
        if key not in known
    ]
    if not mistakes:
        if len(named := [name for name in raw if name in sources]) != 1:
            raise ValueError(f"needs exactly one of {', '.join(sources)}; {remedy}")
        mistakes += stray_keys(named[0], raw)
        reading = read_reading(named[0], raw, True, mistakes)
    if mistakes:
        raise Mistakes(mistakes)
    return reading


def _celsius(raw: object) -> float:
    return values.number(-273, 1000, " C")(raw.replace("°", "") if isinstance(raw, str) else raw)


def _rate(raw: object) -> float:
    if (rate := amount(raw)) < 0 or str(raw).rstrip().endswith(("%", "°", "C")):
        raise ValueError(f"must be 0 or more bytes a second, not {quoted(raw)}")
    return rate


def _name(raw: object) -> str:
    if not (name := values.label(raw).strip()):
        raise ValueError("must be a name, and not blank")
    return name


def _path(raw: object) -> str:
    if not (path := values.text(raw)).strip() or len(path) > _LONGEST_PATH:
        raise ValueError(f"must be a path, not {quoted(raw)}")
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


def _server(raw: object) -> str:
    server = _name(raw)
    label = r"[\w-]{1,63}"
    form = re.fullmatch(rf"(?:{label}(?:\.{label})*\.?|\[[\w:.%-]+\]):([0-9]{{1,5}})", server)
    if not form or not 0 < int(form[1]) < 2**16:
        raise ValueError(f'must be HOST:PORT, like "nas:445" or "[fd00::1]:22", not {quoted(raw)}')
    return server


_percent = values.number(0, 100, "%")
_BATTERY_CASES = "charging, full, discharging, discharging low, low,"

SOURCES = {
    TEMPERATURE: Source('"cpu", above = 75', lambda raw: _name(raw).lower(), "", _celsius, 2),
    USAGE: Source('"memory", above = 75', _usage, limit=_percent, every_s=2),
    TRAFFIC: Source('"eth0", above = "10MB"', _name, limit=_rate, every_s=2),
    BATTERY: Source('"level", below = 20', cases=_BATTERY_CASES, limit=_percent),
    FILE: Source('"/run/backup/state", is = "failed"', _path, "", amount, 2, has_text=True),
    TOPIC: Source('"printer/state", is = "error"', _topic, limit=amount, has_text=True),
    SERVER: Source('"nas.local:445", is = "down"', _server, "up, down", every_s=10),
    "unit": Source('"backup.service", is = "failed"', names.read_unit, names.UNIT_CASES),
    "link": Source('"eth0", is = "down"', names.read_link, "up, down"),
    SYSTEM: Source('"degraded"', cases="starting, running, degraded, stopping, sleeping,"),
    TIME: Source('"22:00-07:00"'),
    BROKER: Source('"down"', cases="up, down"),
    INPUT: Source('"door", for = "5min"', values.label, "on, off"),
}
