import pytest
from pytest import approx

from ledd.sim.chip import ProtocolViolation


@pytest.fixture
def chip(fit):
    return fit("pca9685", bus=1, address=0x40)


@pytest.fixture
def port(board, chip):
    return board.i2c(1, 0x40)


@pytest.fixture
def awake(board, port):
    port.write_byte_data(0x00, 0x20)
    board.sleep(500e-6)
    return port


def test_it_starts_asleep_at_200_hz_with_every_output_fully_off(chip, port):
    assert [port.read_byte_data(n) for n in (0x00, 0x01, 0x09, 0xFE)] == [0x11, 0x04, 0x10, 0x1E]
    assert set(chip.emitted().values()) == {0}


def test_leds_from_the_supply_are_lit_until_invrt_is_set(board, fit):
    chip = fit("pca9685", bus=1, address=0x40, inverted=True)
    assert set(chip.emitted().values()) == {1}
    board.i2c(1, 0x40).write_byte_data(0x01, 0x14)
    assert set(chip.emitted().values()) == {0}


@pytest.mark.parametrize(
    ("values", "share"),
    [
        ([0x99, 0x01, 0xCC, 0x04], 0.2),  # on at 10% of the period, and off at 30%
        ([0x65, 0x0E, 0xCB, 0x0C], 0.9),  # on at 90%, and off at 80% of the next
        ([0x00, 0x10, 0x00, 0x00], 1),
        ([0x00, 0x10, 0x00, 0x10], 0),
    ],
)
def test_an_output_is_on_between_its_counts(board, chip, awake, values, share):
    awake.write_block(0x06 + 4 * 4, values)
    board.sleep(0.01)
    assert chip.emitted() == {f"led{n}": approx(share * (n == 4), abs=0.001) for n in range(16)}


def test_an_update_with_off_below_on_is_dark_for_a_period(board, chip, awake):
    awake.write_block(0x06, [0x00, 0x0C, 0x00, 0x04])
    board.sleep(0.005)  # a period is 5.08 ms
    assert (chip.emitted()["led0"], chip.dark_cycles) == (0, 1)
    board.sleep(0.0001)
    awake.write_block(0x0A, [0x00, 0x04, 0x00, 0x0C])
    assert (chip.emitted()["led0"], chip.emitted()["led1"], chip.dark_cycles) == (0.5, 0.5, 1)


def test_a_block_needs_auto_increment_and_shows_at_its_stop(chip, port):
    port.write_block(0x06, [1, 2, 3])
    assert port.read_block(0x06, 2) == [3, 3]
    port.write_byte_data(0x00, 0x30)
    seen = []
    chip.on_change = lambda: seen.append(chip.registers()["LED0_OFF_L"])
    port.write_block(0x06, [1, 2, 3, 4])
    assert seen == [3]


def test_all_led_off_h_darkens_every_output(chip, awake):
    awake.write_block(0x06, [0, 0x10, 0, 0] * 8)
    awake.write_byte_data(0xFD, 0x10)
    assert set(chip.emitted().values()) == {0}


@pytest.mark.parametrize(
    ("register", "value", "complaint"),
    [(0xFE, 5, "only in sleep"), (0x09, 0, "are equal"), (0x46, 0, "reserved")],
)
def test_violations(awake, register, value, complaint):
    with pytest.raises(ProtocolViolation, match=complaint):
        awake.write_byte_data(register, value)


def test_the_oscillator_needs_500_us(board, port):
    port.write_byte_data(0x00, 0x20)
    board.sleep(499e-6)
    with pytest.raises(ProtocolViolation, match="500 µs"):
        port.write_byte_data(0x06, 1)
