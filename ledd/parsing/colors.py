"""The ways that users write a colour."""

import colorsys
import contextlib
import re
from collections.abc import Callable, Sequence
from typing import Annotated

import msgspec

from ledd.animation.color import Rgb
from ledd.animation.curves import encode_srgb
from ledd.parsing import values
from ledd.parsing.color_names import HEX_BY_NAME
from ledd.parsing.text import UnknownWord, quoted

_FORMS = 'write a CSS name, "#rrggbb", "r,g,b", [r, g, b], or a table with r, g and b, or h and s'
_LONGEST_TEXT = 100
_HEX = re.compile("(#|0x|)([0-9a-f]{6}|[0-9a-f]{3})")
_NUMBERS = re.compile(r"(?:(rgb|hs[vbl]?)\s*)?(?:\((.*)\)|\[(.*)\])|(.*)")
_LONG_KEYS = {"red": "r", "green": "g", "blue": "b", "hue": "h", "saturation": "s", "value": "v"}
_XYZ_TO_SRGB = (3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)

_component = values.number(0, 255, units={"%": 2.55})
_degrees = values.number(0, 360, " degrees", {"deg": 1})
_percent = values.number(0, 100, units={"%": 1})


def read_color(raw: object) -> Rgb:
    if isinstance(raw, str):
        return _from_text(raw)
    if isinstance(raw, dict):
        return _from_table(raw)
    if isinstance(raw, list | tuple | bytes) and len(raw) == 3:
        return _from_rgb(*raw)
    raise ValueError(f"{quoted(raw)} is no colour; {_FORMS}")


def _from_text(raw: str) -> Rgb:
    text = raw.strip().lower()
    if (name := re.sub(r"[\s_-]", "", text)) in HEX_BY_NAME:
        return Rgb(*bytes.fromhex(HEX_BY_NAME[name]))
    # Three plain digits may as well be a number.
    if (match := _HEX.fullmatch(text)) and not (len(text) == 3 and text.isdecimal()):
        digits = match[2] if len(match[2]) == 6 else "".join(2 * digit for digit in match[2])
        return Rgb(*bytes.fromhex(digits))
    if len(text) <= _LONGEST_TEXT and (match := _NUMBERS.fullmatch(text)):
        model = match[1] or "rgb"
        numbers = re.split(r"\s*,\s*|\s+", (match[2] or match[3] or match[4] or "").strip())
        if len(numbers) == len(model) and all(n[:1].isdecimal() for n in numbers):
            return _MODELS[model](*numbers)
    if len(text) <= _LONGEST_TEXT and text.startswith("{"):  # a table, on the command line
        with contextlib.suppress(msgspec.DecodeError, UnicodeError):
            return _from_table(msgspec.json.decode(text))
    raise UnknownWord(f"{quoted(raw)} is no colour", text, HEX_BY_NAME, _FORMS)


def _from_table(raw: dict[object, object]) -> Rgb:
    table = {_LONG_KEYS.get(key := str(k).lower(), key): value for k, value in raw.items()}
    if table.keys() in ({"hex"}, {"rgb"}) and isinstance(text := next(iter(table.values())), str):
        return _from_text(text)
    if set("rgb") <= table.keys() <= set("rgbhsxy"):  # one colour, spelled in several ways at once
        return _from_rgb(table["r"], table["g"], table["b"])
    for model, convert in _MODELS.items():
        if table.keys() == set(model) and len(table) == len(raw):
            return convert(*(table[letter] for letter in model))
    raise ValueError(f"{quoted(raw)} is no colour; {_FORMS}")


def _from_rgb(*raw: object) -> Rgb:
    parts = _read("each of red, green and blue", _component, raw, 255)
    return Rgb(*(int(part + 0.5) for part in parts))


def _from_hsv(hue: object, saturation: object, value: object = 100) -> Rgb:
    return _from_shares(colorsys.hsv_to_rgb(*_hue_and_shares(hue, saturation, value)))


def _from_hsl(hue: object, saturation: object, lightness: object) -> Rgb:
    return _from_shares(colorsys.hls_to_rgb(*_hue_and_shares(hue, lightness, saturation)))


def _from_xy(*raw: object) -> Rgb:
    """Return the brightest sRGB colour with this CIE 1931 chromaticity, or the nearest to it."""
    x, y = _read("each of x and y", values.number(0, 1), raw)
    linear = [max(a * x + b * y + c * (1 - x - y), 0.0) for a, b, c in _XYZ_TO_SRGB]
    return _from_shares([encode_srgb(part / max(linear)) for part in linear])


def _hue_and_shares(hue: object, *percents: object) -> list[float]:
    what = "each of saturation and value or lightness"
    shares = [_read(what, _percent, [percent], 100)[0] for percent in percents]
    if max(shares) == 1 and "%" not in str(percents):
        raise ValueError(f"{what} is on a scale of 0 to 100, not 0 to 1")
    return [_read("hue", _degrees, [hue])[0] / 360, *(share / 100 for share in shares)]


def _read(
    what: str, reader: Callable[[object], float], raw: Sequence[object], top: int = 0
) -> list[float]:
    """With `top`, refuse what looks meant for a scale of 0 to 1."""
    try:
        parts = [reader(part) for part in raw]
    except ValueError as error:
        raise ValueError(f"{what} {error}") from None
    if top and max(parts) <= 1 and any((values.as_number(part) or 0) % 1 for part in raw):
        raise ValueError(f"{what} is on a scale of 0 to {top}, not 0 to 1")
    return parts


def _from_shares(shares: Sequence[float]) -> Rgb:
    return Rgb(*(int(255 * share + 0.5) for share in shares))


_MODELS: dict[str, Callable[..., Rgb]] = {
    "rgb": _from_rgb,
    "hs": _from_hsv,
    "hsv": _from_hsv,
    "hsb": _from_hsv,
    "hsl": _from_hsl,
    "xy": _from_xy,
}

Color = Annotated[Rgb, read_color]
