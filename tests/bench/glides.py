"""What fades and moving gauges cost on a strip, and what many lights on one strip cost."""

import itertools
import statistics
import sys
import time

from tests.bench.devices import SPI_DEVICE
from tests.bench.report import Row
from tests.bench.strips import FRAME_BYTES, PIXELS

AMPLE_MA = 1_000_000  # so that every frame of a fade differs
GLIDE_S, READING_S = 0.6, 2


def _config(pixels, lights=None, **keys):
    chip = {"type": "ws2812", "spi": SPI_DEVICE, "pixels": pixels, **keys}
    return {"chips": {"strip": chip}, "lights": lights or {}}


def _share(process, act, every_s, seconds):
    """Run the process alone, and return its share of a core while `act` is repeated."""
    process.resume()
    time.sleep(0.3)  # for what fell due during the pause
    began_s, before_s = time.monotonic(), process.cpu_s()
    for _ in range(round(seconds / every_s)):
        act()
        time.sleep(every_s)
    share = (process.cpu_s() - before_s) / (time.monotonic() - began_s)
    process.pause()
    return share


def _in_turns(contenders, seconds, quick):
    """Each contender is a process, an action, and the time between actions."""
    time.sleep(2)
    for process, _, _ in contenders:
        process.pause()
    rounds = [[_share(*it, seconds) for it in contenders] for _ in range(1 if quick else 5)]
    return map(statistics.median, zip(*rounds, strict=True))


def _left_alone(process):
    return process, lambda: None, 1


def _sending(ledd, light, commands, every_s):
    commands = itertools.cycle(commands)
    return ledd.process, lambda: ledd.publish(light, next(commands)), every_s


def _showing(lab, node, config, light="strip", **command):
    ledd = lab.ledd(config, node)
    ledd.publish(light, {"color": "orange", **command})
    ledd.state(f"lights/{light}", state="ON")
    return ledd


def _fading(lab, node, seconds, every_s, **keys):
    commands = [{"brightness": level, "transition": seconds} for level in (60, 255)]
    return _sending(_showing(lab, node, _config(PIXELS, **keys)), "strip", commands, every_s)


def fades(new_lab, quick):
    with new_lab() as lab:
        numbers = itertools.cycle(["20", "90"])
        gauge = {"effects": {"g": {"gauge": {"topic": "number"}}}}
        gauged = _showing(lab, "gauge", _config(PIXELS, supply_ma=AMPLE_MA) | gauge, effect="g")

        def move_the_reading():
            lab.mqtt.send("number", next(numbers))

        time.sleep(0.5)  # for its subscription
        move_the_reading()
        bare, ample, limited, short, moving = _in_turns(
            [
                _left_alone(lab.script(sys.executable, "strip_loop.py", SPI_DEVICE, FRAME_BYTES)),
                _fading(lab, "ample", 4, 4, supply_ma=AMPLE_MA),
                _fading(lab, "limited", 4, 4),
                _fading(lab, "short", GLIDE_S, READING_S, supply_ma=AMPLE_MA),
                (gauged.process, move_the_reading, READING_S),
            ],
            4,
            quick,
        )
    for name, share in (("an ample supply", ample), ("the default supply", limited)):
        result = f"{share:.2%} of a core; {share / bare:.2f} × the bare loop's {bare:.2%}"
        yield Row(f"300 pixels: a fade, with {name}", result, "≤ 2 ×", share <= 2 * bare)
    result = f"{moving:.2%} of a core; {moving / short:.2f} × a fade of the same length"
    yield Row("300 pixels: a gauge that moves every 2 s", result, "≤ 1 ×", moving <= short)

    with new_lab() as lab:
        config = _config(PIXELS, supply_ma=AMPLE_MA)
        steady, slow = _in_turns(
            [
                _left_alone(_showing(lab, "steady", config).process),
                _left_alone(_showing(lab, "slow", config, transition=1800).process),
            ],
            10,
            quick,
        )
    result = f"{slow:.3%} of a core; {slow / steady:.1f} × a steady strip's {steady:.3%}"
    yield Row("300 pixels: a fade of 30 minutes", result, "< 2 ×", slow < 2 * steady)


def _many(count, pixels_each, **look):
    """Return a strip with this many lights, each in a colour of its own."""
    lights = {
        f"p{n}": {
            "pixels": f"strip.{n * pixels_each}-{(n + 1) * pixels_each - 1}",
            "initial": {"color": [255, n % 256, n // 256], **look},
        }
        for n in range(count)
    }
    return _config(count * pixels_each, lights, supply_ma=5 * count * pixels_each)


def many_lights(new_lab, quick):
    commands = [{"brightness": level} for level in (100, 255)]
    with new_lab() as lab:
        configs = _many(300, 1), _many(3000, 1)
        configs += tuple(_many(count, 4, effect="candle") for count in (60, 70))
        daemons = [lab.ledd(config, f"n{n}") for n, config in enumerate(configs)]
        dimmed = lab.ledd(configs[2], "dimmed")
        # As from a slider that is dragged to and fro: no level comes twice in a turn.
        levels = itertools.cycle([*range(255, 30, -7), *range(34, 255, 7)])

        def dim():
            lab.mqtt.send("ledd/dimmed/daemon/set", {"dimmer": next(levels)})

        time.sleep(16)  # a candle's cycle
        few, many, sixty, seventy, dimming = _in_turns(
            [
                *(_sending(ledd, "p0", commands, 0.2) for ledd in daemons[:2]),
                *(_left_alone(ledd.process) for ledd in daemons[2:]),
                (dimmed.process, dim, 0.1),
            ],
            3,
            quick,
        )
    result = f"{200 * few:.2f} ms to {200 * many:.2f} ms: {many / few:.1f} ×"
    name = "300 to 3,000 lights on one strip: CPU for a command"
    yield Row(name, result, "< 2.5 ×", many < 2.5 * few)
    result = f"{sixty:.2%} to {seventy:.2%} of a core"
    yield Row("60 to 70 candles on one strip, each in its own colour", result)
    result = f"{dimming:.2%} of a core; {dimming / sixty:.1f} × with none"
    yield Row("60 candles, and ten dimmer commands a second", result, "< 3 ×", dimming < 3 * sixty)

    with new_lab() as lab:
        listed = {"strip": {"pixels": [f"strip.{n}" for n in range(10_000)]}}
        configs = {
            "span": _config(10_000, supply_ma=AMPLE_MA),
            "listed": _config(10_000, listed, supply_ma=AMPLE_MA),
        }
        rainbows = (_showing(lab, node, it, effect="rainbow") for node, it in configs.items())
        span, one_by_one = _in_turns([_left_alone(it.process) for it in rainbows], 3, quick)
    result = f"{one_by_one:.2%} of a core; {one_by_one / span:.1f} × as one span"
    name = "A rainbow on 10,000 pixels that are listed one by one"
    yield Row(name, result, "≤ 1.2 ×", one_by_one <= 1.2 * span)
