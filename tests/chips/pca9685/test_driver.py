import errno
import itertools

import pytest
from pytest import approx

from ledd.chips.pca9685.simulator import Pca9685Simulator
from ledd.config.load import load
from tests.chips.cases import each_answer
from tests.chips.pca9685.cases import PCA9685
from tests.support.boards import group, lights
from tests.support.rig import Rig

LEDS = [f"led{n}" for n in range(16)]
LIGHTS = lights("pwm", LEDS) + group("all", LEDS)
BOARD = PCA9685 + LIGHTS
each_reading = pytest.mark.parametrize("readings", each_answer(Pca9685Simulator.READINGS))


@pytest.mark.parametrize(
    ("keys", "mode2", "prescale"),
    [
        ("", 0x04, 5),
        ("frequency_hz = 200\ninverted = true", 0x14, 0x1E),
        ("frequency_hz = 1526\nopen_drain = true", 0x00, 3),
        ("frequency_hz = 24\ninverted = true\nopen_drain = true", 0x10, 253),
    ],
)
def test_modes_and_frequency(keys, mode2, prescale):
    with Rig(PCA9685 + keys) as rig:
        found = rig.chip("pwm").registers()
        assert (found["MODE1"], found["MODE2"], found["PRE_SCALE"]) == (0x20, mode2, prescale)
        rig.set("pwm_led15", state="ON")
        assert list(rig.chip("pwm").emitted().values()) == [0] * 15 + [1]


def test_sixteen_outputs_at_a_fifth_take_two_blocks_and_at_most_five_are_on_at_once():
    with Rig(BOARD) as rig:
        rig.writes("pwm")
        rig.set("all", brightness=51)
        assert [(data[0], len(data) - 1) for data in rig.writes("pwm")] == [(0x06, 32), (0x26, 32)]
        assert set(rig.chip("pwm").emitted().values()) == {819 / 4096}
        assert most_at_once(rig.chip("pwm")) <= 5
        rig.set("led3", brightness=255)
        assert rig.writes("pwm") == [bytes([0x12, 0x00, 0x10, 0xFF, 0x0F])]


def pulses(chip):
    """Return ON and OFF of each output that is neither fully on nor fully off."""
    found = chip.registers()
    counts = (
        [found[f"LED{n}_{edge}_H"] << 8 | found[f"LED{n}_{edge}_L"] for edge in ("ON", "OFF")]
        for n in range(16)
    )
    return [(on, off) for on, off in counts if max(on, off) < 4096]


def most_at_once(chip):
    found = pulses(chip)
    return max(sum(on <= count < off for on, off in found) for count, _ in found)


@pytest.mark.parametrize(("brightness", "most"), [(15, 1), (31, 3), (64, 6), (120, 13)])
def test_the_load_is_spread(brightness, most):
    with Rig(BOARD) as rig:
        rig.set("all", brightness=brightness)
        assert most_at_once(rig.chip("pwm")) <= most


@pytest.mark.parametrize("blocks", [True, False])
def test_no_update_of_a_fade_puts_off_below_on(blocks):
    with Rig(BOARD, blocks=blocks) as rig:
        chip, seen = rig.chip("pwm"), set()
        chip.on_change = lambda: seen.update(pulses(chip))
        rig.set("all", effect="breathe", period=2, then_s=2)
        assert len(seen) > 300
        assert ([(on, off) for on, off in seen if off <= on], chip.dark_cycles) == ([], 0)


def test_with_no_blocks_no_byte_passes_above_both_ends():
    # Linear brightness 16 is 257 counts, so these cross the low byte's end in each way.
    text = PCA9685 + '[lights.x]\nrgb = ["pwm.led0", "pwm.led9", "pwm.led15"]\ncurve = "linear"\n'
    with Rig(text + "white_balance = [1, 0.9961, 0.9961]", blocks=False) as rig:
        for ends in itertools.permutations([0, 1, 15, 16, 17, 31, 32, 128, 254, 255], 2):
            rig.set("x", brightness=ends[0])
            history = rig.record("pwm")
            rig.set("x", brightness=ends[1])
            assert history[-1]["led0"] == approx(ends[1] / 255, abs=0.0002)
            for seen, led in itertools.product(history, LEDS):
                assert seen[led] <= max(history[0][led], history[-1][led])


@each_reading
@pytest.mark.parametrize("blocks", [True, False])
def test_a_restart_writes_nothing_and_a_new_frequency_shows_no_flash(readings, blocks):
    with Rig(BOARD, readings=readings, blocks=blocks) as rig:
        rig.set("all", brightness=51)
        rig.writes("pwm")
        rig.restart()
        rig.wait(11)
        assert rig.writes("pwm") == []
        history = rig.record("pwm")
        rig.reload(PCA9685 + "frequency_hz = 200\n" + LIGHTS)
        assert max(max(seen.values()) for seen in history) == 819 / 4096
        assert history[-1] == history[0]
        assert rig.chip("pwm").registers()["PRE_SCALE"] == 0x1E
        assert rig.get("chips/pwm", "Restores") == 0


@each_reading
def test_a_check_repairs_a_brown_out_and_a_changed_output(readings):
    with Rig(BOARD, readings=readings) as rig:
        chip = rig.chip("pwm")
        rig.set("led2", brightness=51)
        wanted = chip.emitted()
        harms = (chip.brown_out, lambda: chip.transfer(bytes([0x06, 0, 0x10, 0, 0])))
        for restores, harm in enumerate(harms, 1):
            harm()
            assert chip.emitted() != wanted
            rig.wait(5)
            assert (chip.emitted(), rig.get("chips/pwm", "Restores")) == (wanted, restores)
        rig.call("chips/pwm", "Reset")
        assert (chip.emitted(), rig.get("chips/pwm", "Restores")) == (wanted, 2)


@pytest.mark.parametrize("blocks", [True, False])
@pytest.mark.parametrize("landed", [True, False])
def test_a_failure_at_any_transfer_of_a_repair_heals(blocks, landed):
    with Rig(BOARD, blocks=blocks) as rig:
        chip = rig.chip("pwm")
        for point in range(16):
            chip.brown_out()
            chip.fail(errno.EREMOTEIO, after=point, landed=landed)
            rig.set("all", brightness=17 * point, then_s=10.1)
            assert list(chip.emitted().values()) == approx([point / 15] * 16, abs=0.0002)
            assert rig.get("chips/pwm", "Available")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("address = 0x70", "every PCA9685 answers at 0x70"),
        ("address = 0x7F", "I2C reserves"),
        ("frequency_hz = 50", "flickers"),
    ],
)
def test_doubtful_keys_get_a_warning(tmp_path, keys, words):
    (path := tmp_path / "ledd.toml").write_text(PCA9685 + keys)
    assert [words in str(warning) for warning in load(path).warnings] == [True]


@pytest.mark.parametrize("keys", ["frequency_hz = 23", "frequency_hz = 2000", "address = 0x3F"])
def test_keys_out_of_range_are_refused(tmp_path, keys):
    (path := tmp_path / "ledd.toml").write_text(PCA9685 + keys)
    with pytest.raises(Exception, match=f"chips.pwm.{keys.split()[0]}"):
        load(path)


def test_check_gives_the_ceiling_on_an_open_drains_supply(tmp_path):
    (path := tmp_path / "ledd.toml").write_text(PCA9685 + "open_drain = true")
    assert "at most 5.5 V" in " ".join(load(path).chips["pwm"].facts())
