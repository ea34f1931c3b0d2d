"""The whole tour on a moved clock: each caption must be true of the simulated chips."""

import asyncio
import io
from importlib import resources
from types import SimpleNamespace

import pytest
from rich.console import Console

from ledd.demo.drawing import LAYOUT, Drawing
from ledd.demo.patches import UNLIT, screen_color
from ledd.demo.simulation import CHECK_INTERVAL_S, Simulation
from ledd.demo.tour import YOUR_TURN, Caption, Tour
from tests.support.rig import Rig, path_of

BOARD = resources.files("ledd.demo").joinpath("board.toml").read_text()
DRAWN = {shape.id: (box.chip, shape) for row in LAYOUT for box in row for shape in box.lights}


@pytest.fixture
def rig():
    with Rig(BOARD, daemon=f"check_interval = {CHECK_INTERVAL_S}") as rig:
        yield rig


@pytest.fixture
def simulation(rig):
    return Simulation(rig.board, rig.daemon)


def drawn(simulation, caption, width=80, **options):
    console = Console(file=io.StringIO(), width=width, **options)
    console.print(Drawing.of(simulation, caption))
    return console.file.getvalue()


@pytest.fixture
def play(rig, simulation):
    """Play a chapter, and return the board's state at the end of each of its captions."""

    def play(title):
        moments = []

        async def sleep(seconds):
            await asyncio.sleep(seconds - 0.05)
            moments.append(
                SimpleNamespace(
                    caption=tour.caption,
                    text=drawn(simulation, tour.caption),
                    objects={path_of(obj): obj.read() for obj in simulation.model.objects()},
                    **{id: list(chip.emitted().values()) for id, chip in rig.board.chips.items()},
                )
            )
            await asyncio.sleep(0.05)

        tour = Tour(simulation, sleep)
        rig.run(tour.play, title)
        return moments

    return play


def lit(rig):
    return {id for id, chip in rig.board.chips.items() if any(chip.emitted().values())}


def test_every_frame_is_one_size_and_holds_its_whole_caption(simulation, play):
    for title in Tour(simulation).chapters:
        for moment in play(title):
            lines = moment.text.splitlines()
            assert len(lines) == 15
            assert max(map(len, lines)) == 80
            assert moment.caption.text in " ".join(" ".join(lines[12:]).split())
    assert YOUR_TURN.text in " ".join(drawn(simulation, YOUR_TURN).split())


def test_fades(play):
    full, falling, risen = (moment.lcd[0] for moment in play("Fades"))
    assert 0 < falling < risen < full == 31


def test_hardware_blink(play):
    (moment,) = play("Hardware blink")
    assert moment.panel[:8] + moment.panel[12:] == pytest.approx(
        [1] * 4 + [0.3] * 4 + [0] * 4, abs=0.005
    )
    assert moment.text.splitlines()[4].split()[1:3] == ["0", "writes/s"]


def test_shared_hardware(play):
    exact, shared = play("Shared hardware")
    assert len(set(exact.panel)) == len(set(shared.panel) - {1}) == 2
    assert "~" not in exact.text
    assert "~" in shared.text.splitlines()[3]


def test_progress(play):
    moments = play("Progress")
    assert [moments[n].panel for n in (0, 10, 20)] == [[0] * 16, [1] * 8 + [0] * 8, [1] * 16]
    assert moments[8].caption.text.endswith("--progress 40")
    assert moments[8].panel[:6] == [1] * 6 and 0 < moments[8].panel[6] < 1


def test_scenes(play):
    day, night = play("Scenes")
    assert (sum(day.panel), sum(night.panel)) == (16, 0)
    assert 0 < night.lcd[0] < day.lcd[0] / 5
    assert night.objects["lights/lcd"]["Brightness"] == 255


def test_alerts(play):
    moments = play("Alerts")
    keys = [[alert.key for alert in m.objects["lights/status"]["Alerts"]] for m in moments]
    assert keys == [[], ["mail"], ["alarm", "mail"], []]
    assert [bool(current) for current in moments[2].status] == [True, False, False]
    assert "status!" in moments[2].text


def test_a_chip_fails_and_heals(play):
    before, failed, healed = play("A chip fails")
    assert [sum(moment.panel) for moment in (before, failed, healed)] == [4, 0, 16]
    assert "unreachable" in failed.text
    assert "unreachable" not in healed.text


def test_a_chip_loses_power(play):
    before, after = play("A chip loses power")
    assert any(after.keys)
    assert after.keys == before.keys
    assert "restores: 1" in after.text


def test_a_battery_runs_low(play):
    low, fresh = play("A battery runs low")
    assert "battery_low" in low.text
    assert [m.objects["alerts/low_battery"]["On"] for m in (low, fresh)] == [True, False]


@pytest.mark.parametrize("title", Tour(None).chapters)
@pytest.mark.parametrize("into_s", [0.1, 2.2, 5.4])
def test_at_any_point_a_command_gets_a_dark_board_with_no_faults(rig, simulation, title, into_s):
    tour = Tour(simulation)
    tour.chapters = {title: tour.chapters[title]}
    rig.run(lambda: [tour.start()])
    rig.wait(into_s)
    rig.set("left", color="blue", then_s=3)
    assert tour.caption == YOUR_TURN
    assert list(rig.chip("keys").emitted().values()) == [0, 0, 0, 0, 20, 0]
    assert lit(rig) == {"keys"}
    assert not any(rig.get(f"chips/{id}", "Faults") for id in rig.board.chips)
    assert not any(rig.get(f"lights/{id}", "Alerts") for id in DRAWN)


def test_the_tour_repeats_and_even_a_command_that_changes_nothing_ends_it(rig, simulation):
    tour = Tour(simulation)
    tour.chapters = {"Colour": tour.chapters["Colour"]}
    (touring,) = rig.run(lambda: [tour.start()])
    rig.wait(15)
    assert not touring.done()
    rig.set("icon", state="OFF")
    assert touring.cancelled()


def test_each_light_is_drawn_from_its_own_outputs(rig):
    for light in DRAWN:
        rig.set(light, state="ON")
        colors = {
            id: screen_color(shape.glow(rig.chip(chip).emitted()))
            for id, (chip, shape) in DRAWN.items()
        }
        assert [id for id, color in colors.items() if color != UNLIT] == [light]
        assert max(colors[light]) == 255
        rig.set(light, state="OFF")


def test_the_drawing_shows_what_the_chip_emits_and_not_what_was_asked(rig, simulation):
    def red_is_drawn():
        options = {"force_terminal": True, "color_system": "truecolor", "no_color": False}
        return "\x1b[48;2;255;0;0m" in drawn(simulation, Caption("", ""), **options)

    rig.set("status", color="red")
    assert red_is_drawn()
    rig.chip("status").brown_out()
    assert not red_is_drawn()


def test_a_narrow_terminal_crops_the_board(simulation):
    lines = drawn(simulation, YOUR_TURN, width=40).splitlines()
    assert (len(lines), max(map(len, lines))) == (15, 40)


def test_the_ring_shows_a_wheel_and_then_a_comet(play):
    wheel, comet = play("A ring")
    assert len(set(zip(*[iter(wheel.ring)] * 3, strict=True))) == 24
    assert sum(map(any, zip(*[iter(comet.ring)] * 3, strict=True))) == 8
    assert "ring WS2812" in comet.text and f"{sum(comet.ring):.0f} mA" in comet.text
