"""A board with all five chips, and the entities that it must become."""

BOARD = """
[daemon]
node = "bench"
check_interval = 0.2

[chips.panel]
type = "cat9532"
bus = 1
address = 0x60
reset = "GPIO5"

[chips.keys]
type = "cat3626"
bus = 1

[chips.rgb]
type = "ncp5623b"
bus = 1
rset_ohms = 62000

[chips.lcd]
type = "ncp5612"
uart = "/dev/ttyAMA1"
rset_ohms = 10000

[chips.beacon]
type = "cat3661"
enable = "GPIO23"
led_fault = "GPIO24"
battery_fault = "GPIO25"
rset_ohms = 60000

[lights.status]
name = "Status LED"
rgb = ["rgb.led1", "rgb.led2", "rgb.led3"]

[lights.power]
outputs = ["panel.led0"]
curve = "linear"

[lights.keypad]
outputs = ["keys.a1"]

[lights.backlight]
outputs = ["lcd.backlight"]

[lights.beacon]
outputs = ["beacon.led"]

[groups.front]
lights = ["status", "power"]

[inputs.door]
pin = "panel.led15"
active_low = true

[switches.fan]
pin = "panel.led14"

[effects.wink]
steps = [{ brightness = 255, hold = 0.1 }, { brightness = 0, hold = 0.1 }]

[alerts.busy]
lights = ["keypad"]

[scenes.night]
name = "Night"
dimmer = 51
lights.power = { brightness = 255 }
switches.fan = { state = "ON" }
"""

CHIPS = ("panel", "keys", "rgb", "lcd", "beacon")
LIGHTS = ("status_led", "power", "keypad", "backlight", "beacon", "front")
FAULTS = (
    *(f"{chip}_unreachable" for chip in CHIPS),
    "panel_stuck_output",
    "lcd_stuck_output",
    "beacon_led_fault",
    "beacon_battery_low",
    "beacon_undervoltage",
)
COUNTERS = [*(f"{chip}_errors" for chip in CHIPS), "panel_restores", "keys_restores"]
BUTTONS = ("lamp_test", "clear_alerts", "reload", *(f"{chip}_reset" for chip in CHIPS))

AT_REST = {
    **{f"light.{name}": "off" for name in LIGHTS},
    **{f"binary_sensor.{name}": "off" for name in (*FAULTS, "door")},
    **{f"switch.{name}": "off" for name in ("fan", "busy", "quiet")},
    **{f"button.{name}": "unknown" for name in BUTTONS},
    "number.dimmer": "255",
    "scene.night": "unknown",
}
