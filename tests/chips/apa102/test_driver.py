import pytest

from ledd.chips.apa102.simulator import Apa102Simulator
from ledd.hardware.ports import Line
from ledd.sim.board import SimBoard
from tests.chips.apa102.cases import ON_LINES
from tests.chips.cases import each_answer
from tests.chips.ws2812.test_driver import sent
from tests.support.rig import Rig
from tests.support.strips import span, strip

START, RED = bytes(4), bytes([0xFF, 0, 0, 255])
each_reading = pytest.mark.parametrize("readings", each_answer(Apa102Simulator.READINGS))


@pytest.mark.parametrize(("pixels", "end"), [(1, 5), (16, 5), (17, 6), (300, 23)])
def test_a_frame_has_a_start_then_blue_green_and_red_and_ends_in_zeros(pixels, end):
    with Rig(strip(type="apa102", pixels=pixels) + span("all", "ring")) as rig:
        transfers = sent(rig)
        rig.set("all", color=[3, 2, 1])
        assert [data for data, _ in transfers] == [START + b"\xff\1\2\3" * pixels + bytes(end)]


@each_reading
@pytest.mark.parametrize("keys", [{"type": "apa102"}, ON_LINES], ids=["SPI", "lines"])
def test_the_last_pixel_shows_each_frame_at_once(readings, keys):
    with Rig(strip(pixels=70, **keys) + span("last", "ring.69"), readings=readings) as rig:
        for color in ((255, 0, 0), (0, 0, 1), (1, 128, 0)):
            rig.set("last", color=color)
            assert rig.chip("ring").pixels() == [(0, 0, 0)] * 69 + [color]


def test_lines_that_went_away_in_a_frame_show_the_next_one_whole():
    with Rig(strip(pixels=4, **ON_LINES)) as rig:
        chip, edges = rig.chip("ring"), iter(range(200))
        drive = chip.drive

        def failing(pin, high):
            drive(pin, high)
            if next(edges, None) == 199:
                rig.board.unplug(Line("GPIO24"))

        chip.drive = failing
        rig.set("ring", color="red")
        assert rig.get("chips/ring", "Faults") == ("unreachable",)
        rig.board.plug(Line("GPIO24"))
        rig.wait(1)
        assert chip.pixels() == [(255, 0, 0)] * 4


def test_the_simulators_sk9822_is_a_frame_late_without_zeros_at_the_end():
    board = SimBoard(readings={"a pixel shows its word": "at the next 32 zeros"})
    board.populate({"ring": {"type": "sk9822", "spi": "spidev0.0", "pixels": 1}})
    chip, port = board.chips["ring"], board.spi("spidev0.0", 1_000_000)
    port.write(START + RED + bytes(1))
    assert chip.pixels() == [(0, 0, 0)]
    port.write(START)
    assert chip.pixels() == [(255, 0, 0)]


@pytest.mark.parametrize(("first", "red"), [(0xFF, 62), (0xE1, 2), (0x9F, 0)])
def test_the_simulator_scales_by_a_words_brightness(board, fit, first, red):
    chip = fit("apa102", spi="spidev0.0", pixels=1)
    board.spi("spidev0.0", 1_000_000).write(START + bytes([first, 0, 0, 62]) + bytes(5))
    assert chip.pixels() == [(red, 0, 0)]
