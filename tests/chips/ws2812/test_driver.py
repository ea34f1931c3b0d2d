"""One-wire pixels, judged by the bytes on MOSI and by the simulator's pulses."""

import pytest

from ledd.chips.ws2812.simulator import Ws2812Simulator
from ledd.sim.board import SimBoard
from ledd.sim.chip import ProtocolViolation
from tests.chips.cases import each_answer
from tests.support.rig import Rig
from tests.support.strips import span, strip

ZEROS = bytes(109)  # 290 µs at 3 MHz
PART, SOURCE = "the pixels have the times of", "the SPI clock is an even division of this many MHz"
BYTE_0, BYTE_255 = b"\x88" * 4, b"\xcc" * 4


def sent(rig):
    """Return a list that from now on gets each transfer, with its speed."""
    found, chip = [], rig.chip("ring")
    receive = chip.receive
    chip.receive = lambda data, hz: (found.append((data, hz)), receive(data, hz))
    return found


def test_a_frame_is_one_transfer_of_green_red_and_blue_between_two_latches():
    with Rig(strip(pixels=2) + span("first", "ring.0")) as rig:
        transfers = sent(rig)
        rig.set("first", color=[0b10_01_11_00, 255, 0])
        red = bytes([0xC8, 0x8C, 0xCC, 0x88])
        assert transfers == [(ZEROS + BYTE_255 + red + BYTE_0 * 4 + ZEROS, 3_000_000)]


@pytest.mark.parametrize("readings", each_answer(Ws2812Simulator.READINGS))
@pytest.mark.parametrize(
    ("keys", "on_wire"),
    [
        ({"type": "ws2812b"}, [100, 200, 50]),
        ({"type": "ws2811"}, [200, 100, 50]),
        ({"type": "sk6812"}, [50, 150, 0, 50]),
        ({"type": "sk6812", "order": "GRB"}, [100, 200, 50]),
        ({"order": "wbgr"}, [50, 0, 50, 150]),
    ],
)
def test_each_type_has_its_order_and_white_takes_the_common_part(readings, keys, on_wire):
    with Rig(strip(pixels=3, **keys) + span("all", "ring"), readings=readings) as rig:
        rig.set("all", color=[200, 100, 50])
        assert rig.writes("ring")[-1] == bytes(on_wire) * 3


@pytest.mark.parametrize("source_mhz", Ws2812Simulator.READINGS[SOURCE])
@pytest.mark.parametrize("part", Ws2812Simulator.READINGS[PART])
def test_the_default_clock_suits_every_part_on_every_controller(part, source_mhz):
    with Rig(strip(pixels=2), readings={PART: part, SOURCE: source_mhz}) as rig:
        rig.set("ring", color="red")
        assert rig.chip("ring").pixels() == [(255, 0, 0)] * 2


@pytest.mark.parametrize(("source_mhz", "one_ns"), [(0, 625), (250, 640), (500, 632), (200, 640)])
def test_a_classic_ws2812b_refuses_a_one_at_3_2_mhz(source_mhz, one_ns):
    board = SimBoard(readings={PART: "the classic WS2812B", SOURCE: source_mhz})
    board.populate({"ring": {"type": "ws2812", "spi": "spidev0.0", "pixels": 1}})
    with pytest.raises(ProtocolViolation, match=f"a high of {one_ns} ns is neither"):
        board.spi("spidev0.0", 3_200_000).write(BYTE_255 * 3)


def test_323_pixels_fit_spidevs_default_buffer():
    with Rig(strip(pixels=323)) as rig:
        transfers = sent(rig)
        rig.set("ring", state="ON")
        assert [len(data) for data, _ in transfers] == [4094]


@pytest.mark.parametrize(
    ("data", "hz", "complaint"),
    [
        (BYTE_255 * 3, 4_000_000, "of 500 ns"),
        (BYTE_0 * 3, 2_400_000, "a high of 417 ns is neither"),
        (b"\xaa" * 12, 3_200_000, "a low of 312 ns"),
        (BYTE_0 * 3 + bytes(3) + BYTE_0 * 3, 3_200_000, "between two bits"),
        (BYTE_0 * 4, 3_200_000, "no whole number of pixels"),
    ],
)
def test_the_simulator_refuses_wrong_pulses(board, fit, data, hz, complaint):
    fit("ws2812", spi="spidev0.0", pixels=2)
    with pytest.raises(ProtocolViolation, match=complaint):
        board.spi("spidev0.0", hz).write(ZEROS + data + ZEROS)


def test_the_simulator_starts_each_transfer_at_the_first_pixel(board, fit):
    chip, port = fit("ws2812", spi="spidev0.0", pixels=2), board.spi("spidev0.0", 3_200_000)
    port.write(BYTE_255 * 6)
    port.write(BYTE_0 + BYTE_255 + BYTE_0)
    assert chip.pixels() == [(255, 0, 0), (255, 255, 255)]
