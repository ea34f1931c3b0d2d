"""Configs for the tests of D-Bus and its clients."""

BOARD = """
[chips.panel]
type = "cat9532"
bus = 1
address = 0x60

[chips.rgb]
type = "ncp5623b"
bus = 1
rset_ohms = 62000

[lights.status]
name = "Status LED"
rgb = ["rgb.led1", "rgb.led2", "rgb.led3"]

[lights.led1]
outputs = ["panel.led1"]

[lights.led10]
outputs = ["panel.led10"]

[lights.front-door]
outputs = ["panel.led2"]

[groups.pair]
lights = ["led1", "led10"]

[inputs.door]
pin = "panel.led15"

[switches.fan]
pin = "panel.led14"

[alerts.low_battery]
lights = ["status"]
color = "orange"
priority = 80
"""

EXTRA_LIGHT = """
[lights.new-one]
outputs = ["panel.led3"]
"""
