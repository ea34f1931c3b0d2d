"""The rows of the table of parts, against NXP's datasheets."""

import pytest
from pytest import approx

from ledd.chips.chip_types import FOLDERS
from ledd.config.load import load
from tests.support.boards import group, lights
from tests.support.rig import Rig

# Type: outputs, addresses, base rate, and whether it dims.
DATASHEETS = {
    "pca9530": (2, [0x60, 0x61], 152, True),
    "pca9531": (8, range(0x60, 0x68), 152, True),
    "pca9532": (16, range(0x60, 0x68), 152, True),
    "cat9532": (16, range(0x60, 0x68), 152, True),
    "pca9533": (4, [0x62, 0x63], 152, True),
    "pca9550": (2, [0x60, 0x61], 44, False),
    "pca9551": (8, range(0x60, 0x68), 38, False),
    "pca9552": (16, range(0x60, 0x68), 44, False),
    "cat9552": (16, range(0x60, 0x68), 44, False),
    "pca9553": (4, [0x62, 0x63], 44, False),
}
EXAMPLES = {"pca9531": "11 97 80 00 40 55 FA", "pca9551": "11 25 80 09 C0 00 FA"}
each_type = pytest.mark.parametrize("chip_type", FOLDERS["cat9532"])


def table(chip_type, keys=""):
    return f'[chips.panel]\ntype = "{chip_type}"\nbus = 1\n{keys}\n'


def config(tmp_path, text):
    (tmp_path / "ledd.toml").write_text(text)
    return load(tmp_path / "ledd.toml")


@pytest.mark.parametrize("chip_type", EXAMPLES)
def test_nxps_example_in_the_simulator(board, fit, chip_type):
    chip = fit(chip_type, bus=1, address=0x60)
    command, *values = bytes.fromhex(EXAMPLES[chip_type])
    board.i2c(1, 0x60).write_block(command, values)
    samples = []
    for _ in range(1000):
        board.sleep(0.01)
        samples.append(chip.emitted())
    shares = [chip.lit_s(f"led{n}") / 10 for n in range(8)]
    assert shares == approx([1] * 4 + [0.5] * 2 + [0.25] * 2, abs=0.002)

    def blinks(led):
        return "".join(str(int(sample[led])) for sample in samples * 2)[10:1011].count("01")

    assert blinks("led4") == 10
    assert blinks("led6") == (38 if chip_type == "pca9551" else 0)


@pytest.mark.parametrize(
    ("chip_type", "last_two"),
    [
        ("pca9531", {"brightness": 64}),
        ("pca9551", {"effect": "blink", "period": 10 / 38, "duty": 0.25}),
    ],
)
def test_the_driver_arrives_at_nxps_example(chip_type, last_two):
    leds = [f"led{n}" for n in range(8)]
    groups = group("a", leds[:4]) + group("b", leds[4:6]) + group("c", leds[6:])
    with Rig(table(chip_type) + lights("panel", leds) + groups) as rig:
        rig.set("a", state="ON")
        rig.set("b", effect="blink", period=1, then_s=1)
        rig.set("c", **last_two, then_s=1)
        _, *found = rig.chip("panel").registers().values()
        wanted = list(bytes.fromhex(EXAMPLES[chip_type])[1:])
        other_way_round = [*wanted[2:4], *wanted[:2], wanted[4], 0xAF]
        assert found in (wanted, other_way_round)
        rig.writes("panel")
        rig.wait(20)
        assert rig.writes("panel") == []
        assert rig.get("chips/panel", "Restores") == 0


@each_type
def test_each_has_its_outputs_selectors_and_rate(chip_type):
    outputs, _, rate_hz, dims = DATASHEETS[chip_type]
    last = outputs - 1
    off, on = (0b00, 0b01) if dims else (0b01, 0b00)
    with Rig(table(chip_type)) as rig:
        chip = rig.chip("panel")

        def selectors():
            found = chip.registers()
            return [found[f"LS{n // 4}"] >> 2 * (n % 4) & 0b11 for n in range(outputs)]

        assert rig.writes("panel") == []
        assert not rig.object(f"lights/panel_led{last}").read()["On"]
        rig.set(f"panel_led{last}", state="ON", then_s=6)
        assert selectors() == [off] * last + [on]
        assert rig.get("chips/panel", "Faults") == ()
        assert rig.get("lights/panel_led0", "ColorMode") == ("brightness" if dims else "onoff")

        rig.set("panel_led0", effect="blink", period=1, duty=0.25, then_s=0.1)
        assert rig.trace("panel.led0", 2, 0.25) == [1, 0, 0, 0] * 2
        index = selectors()[0] - 2
        found = chip.registers()
        assert (found[f"PSC{index}"], found[f"PWM{index}"]) == (rate_hz - 1, 64 if dims else 192)

        chip.brown_out()
        chip.stick(last)
        rig.wait(11)
        assert rig.get("chips/panel", "Restores") == 1
        assert rig.get("chips/panel", "Faults") == ("stuck_output",)


@pytest.mark.parametrize("chip_type", ["pca9530", "pca9553", "pca9552"])
def test_pins_serve_as_inputs_and_switches(chip_type):
    pins = '[inputs.key]\npin = "panel.led1"\n[switches.fan]\npin = "panel.led0"\n'
    with Rig(table(chip_type) + pins) as rig:
        for high in (False, True):
            rig.chip("panel").pull(1, high)
            rig.call("switches/fan", "Set", {"state": high}, then_s=0.3)
            assert rig.get("inputs/key", "On") == rig.emitted("panel.led0") == high


def test_a_blinker_never_dims():
    with Rig(table("pca9552")) as rig:
        rig.set("panel_led0", brightness=1, transition=1)
        rig.set("panel_led1", effect="breathe", brightness=100)
        assert set(rig.trace("panel.led1", 8)) == {0, 1}
        assert rig.emitted("panel.led0") == 1
        assert rig.chip("panel").restarts == [0, 0]


@each_type
def test_each_takes_only_its_own_addresses(tmp_path, chip_type):
    addresses = DATASHEETS[chip_type][1]
    assert config(tmp_path, table(chip_type)).chips["panel"].address == addresses[0]
    last = table(chip_type, f"address = {addresses[-1]}")
    assert config(tmp_path, last).chips["panel"].address == addresses[-1]
    for address in (addresses[0] - 1, addresses[-1] + 1):
        with pytest.raises(Exception, match=f"this chip answers at 0x{addresses[0]:02X}"):
            config(tmp_path, table(chip_type, f"address = {address}"))


@pytest.mark.parametrize("chip_type", ["pca9533", "pca9553"])
def test_a_part_with_no_reset_pin_refuses_the_key(tmp_path, chip_type):
    with pytest.raises(Exception, match="has no RESET pin"):
        config(tmp_path, table(chip_type, 'reset = "GPIO4"'))


@pytest.mark.parametrize(
    ("chip_type", "ma"), [("cat9532", 400), ("cat9552", 200), ("pca9552", 200)]
)
def test_check_gives_the_packages_limit(tmp_path, chip_type, ma):
    facts = config(tmp_path, table(chip_type)).chips["panel"].facts()
    assert f"the package takes at most {ma} mA in all" in facts
