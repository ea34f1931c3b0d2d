import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledd.parsing.colors import read_color


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        ("#db8921", (219, 137, 33)),
        ("0xDB8921", (219, 137, 33)),
        ("f80", (255, 136, 0)),
        ("#123", (0x11, 0x22, 0x33)),
        ("Dark Orange", (255, 140, 0)),
        ("dark\u00a0orange", (255, 140, 0)),
        ('{"h": 120, "s": 100}', (0, 255, 0)),
        ("rgb(100%, 0%, 20%)", (255, 0, 51)),
        ([218.6, "137", 0.2], (219, 137, 0)),
        ({"h": 120, "s": 100}, (0, 255, 0)),
        ({"hue": "240", "saturation": 50}, (128, 128, 255)),
        ({"h": 360, "s": 100, "v": 20}, (51, 0, 0)),
        ("hsl(120, 100%, 25%)", (0, 128, 0)),  # CSS's green
        ({"x": 0.64, "y": 0.33}, (255, 0, 0)),  # the red of sRGB
        ({"x": 0.3127, "y": 0.329}, (255, 255, 255)),  # D65
        ({"r": 1, "g": 2, "b": 3, "h": 210, "s": 66.7}, (1, 2, 3)),
        ({"hex": "#010203"}, (1, 2, 3)),
    ],
)
def test_each_common_spelling(raw, expected):
    assert read_color(raw) == expected


@given(st.tuples(*[st.integers(0, 255)] * 3))
def test_every_colour_has_every_spelling(color):
    r, g, b = color
    hex = bytes(color).hex()
    texts = [hex, f"#{hex.upper()}", f"{r},{g},{b}", f"{r} {g} {b}", f"rgb({r}, {g}, {b})"]
    tables = [{"r": r, "g": g, "b": b}, {"Red": r, "Green": str(g), "Blue": float(b)}]
    assert {read_color(raw) for raw in [*texts, str(color), str(list(color)), *tables]} == {color}


@pytest.mark.parametrize(
    "raw",
    [
        "",
        "12",
        "#12345",
        "1,2",
        '{"h": 120',
        "1,2,3,4",
        "rgb(1,2,3",
        "256,0,0",
        {"h": 1},
        {"r": 1, "g": 1, "b": 1, "w": 1},
    ],
)
def test_anything_else_is_refused(raw):
    with pytest.raises(ValueError, match=r"is no colour|from 0 to 255"):
        read_color(raw)
