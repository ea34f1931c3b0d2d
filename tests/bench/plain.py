"""ledd against the plain way to drive a chip, both read from the simulator. No clock matters."""

import math
import random
import statistics
from contextlib import closing

from tests.bench.boards import CAT9532, LS0, PWM0
from tests.bench.report import Row
from tests.support.rig import Rig

NCP5623B = '[chips.rgb]\ntype = "ncp5623b"\nbus = 1\nrset_ohms = 62000\n'
FULL_MA = 1440 / 62
PANEL = f"""
[chips.panel]
type = "cat9532"
bus = 1
[groups.all]
lights = {[f"panel_led{n}" for n in range(16)]}
"""
WHITE = 255, 255, 255


def _luminance(brightness):
    """CIE 1976."""
    lightness = 100 * brightness / 255
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness / 903.3


def _wanted_ma(brightness, color):
    """The colour is sRGB."""
    parts = (value / 255 for value in color)
    linear = (p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts)
    return [FULL_MA * _luminance(brightness) * part for part in linear]


def _by_ledd(rig, brightness, color):
    rig.set("rgb", brightness=brightness, color=color)


def _by_pwm_alone(rig, brightness, color):
    """Leave the current at its top step, and round each PWM value."""
    pwm = [round(31 * ma / FULL_MA) for ma in _wanted_ma(brightness, color)]
    with closing(rig.board.i2c(1, 0x38)) as device:
        for command in (0x20 | 30, 0x40 | pwm[0], 0x60 | pwm[1], 0x80 | pwm[2]):
            rig.wait(0.001)
            device.write_byte(command)


def _shown_ma(show, looks):
    with Rig(NCP5623B, start=show is _by_ledd) as rig:
        shown = []
        for look in looks:
            show(rig, *look)
            shown.append(tuple(round(ma, 9) for ma in rig.chip("rgb").emitted().values()))
    return shown


def _mean_error(show, looks):
    pairs = zip(_shown_ma(show, looks), (_wanted_ma(*look) for look in looks), strict=True)
    return statistics.mean(
        math.dist(shown, wanted) / math.hypot(*wanted) for shown, wanted in pairs
    )


def colour(new_lab, quick):
    ways = _by_ledd, _by_pwm_alone
    greys = [(brightness, WHITE) for brightness in range(1, 256)]
    counts = (len(set(_shown_ma(show, greys))) for show in ways)
    yield Row("NCP5623B: distinct greys of 255", "{}; by PWM alone {}".format(*counts))

    pick = random.Random(1).randint
    looks = [
        (pick(13, 255), [pick(0, 255) for _ in range(3)]) for _ in range(500 if quick else 2000)
    ]
    full = [(level, [round(255 * c / max(color)) for c in color]) for level, color in looks]
    for name, sample in (("", full), (", dark colours too", looks)):
        result = "{:.1%}; by PWM alone {:.1%}".format(*(_mean_error(way, sample) for way in ways))
        yield Row(f"NCP5623B: mean colour error{name}", result)


def _one_by_one(rig, brightness):
    """Set a generator if one is needed, and then write each output's selector in turn."""
    device, selector = rig.board.i2c(1, CAT9532), 0b01
    if brightness < 255:
        device.write_byte_data(PWM0, round(256 * _luminance(brightness)))
        selector = 0b10
    selectors = [0] * 4
    for output in range(16):
        selectors[output // 4] |= selector << 2 * (output % 4)
        device.write_byte_data(LS0 + output // 4, selectors[output // 4])


def traffic(new_lab, quick):
    for name, brightness in (("on", 255), ("half", 128)):
        costs, shown = [], []
        for with_daemon in (True, False):
            with Rig(PANEL, start=with_daemon) as rig:
                transfers = rig.chip("panel").transfers
                transfers.clear()
                if with_daemon:
                    rig.set("all", brightness=brightness)
                else:
                    _one_by_one(rig, brightness)
                size = sum(1 + len(transfer.data) for transfer in transfers)
                costs.append(f"{size} bytes in {len(transfers)}")
                shown.append(rig.chip("panel").emitted())
        assert shown[0] == shown[1], "the two ways must give the same light"
        result = "{}; one by one {}".format(*costs)
        yield Row(f"16 CAT9532 outputs, off to {name}: bytes in transfers", result)
