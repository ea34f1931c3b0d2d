"""The kernel's LEDs, for `ledd scan`."""

import re
from collections.abc import Iterator

from ledd import limits
from ledd.chips.kernel.files import NONE, LedError, LedReader, most_offered
from ledd.chips.kernel.patterns import by_patterns
from ledd.chips.kernel.polarity import is_lit_at_zero
from ledd.chips.scan import ScanInfo, comment, toml_string
from ledd.hardware.kernel_leds import LinuxKernelLeds

_OFFERS = {"onoff": "on or off", "brightness": "dimmable", "rgb": "RGB"}
_MOST_DESCRIBED = 4
# The kernel also calls these LEDs. A backlight that is no keyboard's is a screen's.
_NO_INDICATOR = re.compile(
    "screen|lcd|display|flash|torch|strobe|flood|vibra|haptic|rumble"
    "|^(?!.*(kbd|key|button)).*backlight",
    re.IGNORECASE,
)


def _section() -> Iterator[str]:
    yield "# ---- The kernel's LEDs ----"
    if not (leds := [LedReader(led) for led in LinuxKernelLeds().find("*")]):
        yield "# There is no LED in /sys/class/leds."
        return
    yield comment(
        "Each table makes a light of the same name. Its LED goes on as it does now, until you set "
        "that light or raise an alert on it."
    )
    ids: set[str] = set()
    for patterns, members in by_patterns(leds).items():
        yield ""
        yield from map(_describe, members[:_MOST_DESCRIBED])
        if more := len(members[_MOST_DESCRIBED:]):
            yield f"# And {more} more like these."
        table = _table(_new_id(patterns[0], ids), patterns, members)
        if _NO_INDICATOR.search(members[0].name):
            yield comment(
                "By its name this lights a screen, or is a flash or a motor, so it is left out. If "
                "you use it and it reads as dark while it is lit, add `hand_back = 255`."
            )
            table = (f"# {line}" for line in table)
        yield from table


def _table(id: str, patterns: tuple[str, ...], leds: list[LedReader]) -> Iterator[str]:
    listed = ", ".join(map(toml_string, patterns))
    yield f"[chips.{id}]"
    yield 'type = "kernel"'
    yield f"led = [{listed}]" if len(patterns) > 1 else f"led = {listed}"
    yield f'mode = "{most_offered(leds)}"'
    if any(map(is_lit_at_zero, leds)):
        yield "inverted = true  # on this board it is lit at brightness 0"


def _describe(led: LedReader) -> str:
    name = toml_string(led.name)
    try:
        trigger, brightness, offers = led.triggers().active, led.brightness(), _OFFERS[led.mode()]
    except LedError as error:  # that is no failed scan
        return f"# {name}: {error}"
    shows = "has no trigger" if trigger == NONE else f"shows {toml_string(trigger)}"
    if brightness is None:
        return f"# {name} ({offers}) {shows}."
    now = "lit" if bool(brightness) != is_lit_at_zero(led) else "dark"
    if brightness and led.max_brightness > 1:
        now += f" at {brightness} of {led.max_brightness}"
    return f"# {name} ({offers}) {shows}, and is {now}."


def _new_id(pattern: str, ids: set[str]) -> str:
    name = re.sub(r"^input\*:|\[0-9A-F\]", "", pattern)
    words = re.findall("[a-z0-9]+", name.lower())
    first = id = "_".join(words)[: limits.ID_CHARACTERS - 8] or "led"
    count = 1
    while id in ids:
        count += 1
        id = f"{first}_{count}"
    ids.add(id)
    return id


SCAN = ScanInfo(section=_section)
