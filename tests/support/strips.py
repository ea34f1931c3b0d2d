"""Configs of strips."""

import json


def strip(id="ring", type="ws2812", pixels=8, **keys):
    """By default its supply is never the limit."""
    keys = {"type": type, "pixels": pixels, "spi": "0.0", "supply_ma": 1e6, **keys}
    given = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None)
    return f"[chips.{id}]\n" + "".join(given)


def span(id, pixels, curve="linear"):
    return f'[lights.{id}]\npixels = {json.dumps(pixels)}\ncurve = "{curve}"\n'
