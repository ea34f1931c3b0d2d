"""GPIO lines through the real gpiod."""

import asyncio
import errno
import os
import socket
import time

import pytest
from gpiod.line import Bias

from ledd.chips.ncp5612 import swire
from ledd.hardware import gpio_input
from ledd.hardware.ports import Edge, HardwareError, Line
from tests.support.waiting import eventually

NAMES = ["ID_SDA", None, "GPIO17", "GPIO24", "NC", "NC"]


@pytest.fixture
def chip(kernel):
    kernel.add_gpiochip(0, "expander", ["BT_ON", "TWICE"])
    return kernel.add_gpiochip(2, "pinctrl", [*NAMES, "TWICE"])


@pytest.fixture
def heard():
    return []


@pytest.fixture
async def flag(board, chip, heard):
    port = board.input(Line("GPIO24"), lambda: heard.append(asyncio.get_running_loop()))
    yield port
    port.close()


def refusal(board, line):
    with pytest.raises(HardwareError) as caught:
        board.output(line).set(True)
    return str(caught.value)


async def turns():
    """Let the loop poll its descriptors a few times."""
    for _ in range(10):
        await asyncio.sleep(0)


@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("inverted", [False, True])
def test_an_output_is_requested_with_its_first_level(board, chip, closing, first, inverted):
    pin = chip.pins[2]
    output = closing(board.output(Line("GPIO17", inverted=inverted)))
    assert pin.request is None
    output.set(first)
    request = pin.request
    output.set(not first)
    assert list(pin.driven) == [first != inverted, first == inverted]
    assert (pin.request, pin.holder) == (request, "ledd")
    output.close()
    output.close()
    assert pin.request is None


@pytest.mark.parametrize("line", [2, "2", "GPIO17"])
@pytest.mark.parametrize("name", ["{dev}/gpiochip2", "gpiochip2", "pinctrl"])
def test_a_chip_is_found_by_path_name_or_label(kernel, board, chip, closing, name, line):
    closing(board.output(Line(line, name.format(dev=kernel.dev)))).set(True)
    assert [list(pin.driven) for pin in chip.pins] == [[], [], [True], [], [], [], []]


def test_a_line_that_is_named_like_an_offset_wins(kernel, board, closing):
    chip = kernel.add_gpiochip(0, "header", ["1", None])
    closing(board.output(Line("1", "header"))).set(True)
    assert [list(pin.driven) for pin in chip.pins] == [[True], []]


def test_a_link_to_a_chip_is_not_a_second_chip(kernel, board, chip, closing):
    (kernel.dev / "gpiochip4").symlink_to(chip.path)
    closing(board.output(Line("GPIO17"))).set(True)
    assert list(chip.pins[2].driven) == [True]


def test_a_chip_settles_a_name_that_two_chips_have(board, chip, closing):
    closing(board.output(Line("TWICE", "pinctrl"))).set(True)
    assert list(chip.pins[6].driven) == [True]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (Line("TWICE"), "fits line 1 of {dev}/gpiochip0, line 6 of {dev}/gpiochip2: give a chip"),
        (Line("NC", "pinctrl"), "ambiguous, as it fits line 4 of {dev}/gpiochip2, line 5 of"),
        (Line(0, "expander"), "ambiguous, as it fits line 0 of {dev}/gpiochip0, line 0 of"),
        (Line("gpio17"), "there is no GPIO line gpio17: check the name's spelling and case"),
        (Line("2"), "there is no GPIO line 2: check the name's"),
        (Line("7", "pinctrl"), "there is no GPIO line 7 of pinctrl: its offsets are 0 to 6"),
        (Line("a\nb"), r"there is no GPIO line a\nb: "),
        (Line(7, "pinctrl"), "there is no GPIO line 7 of pinctrl: its offsets are 0 to 6"),
        (Line(0, "pinctl"), "no GPIO chip is labelled 'pinctl': is it connected? `ledd scan`"),
        (Line(0, "gpiochip9"), "{dev}/gpiochip9 does not exist: chip numbers can change, so"),
    ],
)
def test_a_line_that_is_not_exactly_one_is_refused(kernel, board, chip, line, words):
    kernel.add_gpiochip(10, "expander", [None])
    assert words.format(dev=kernel.dev) in refusal(board, line)
    assert not any(pin.driven for pin in chip.pins)


def test_a_machine_with_no_gpio(kernel, board):
    assert "as there is no GPIO chip: connect it" in refusal(board, Line("GPIO17"))
    assert "is not a GPIO chip" in refusal(board, Line(0, str(kernel.add_bus(1).path)))


def test_a_denied_chip_is_blamed_only_when_the_line_may_be_on_it(kernel, board, chip, closing):
    kernel.denied[kernel.dev / "gpiochip0"] = errno.EACCES
    assert refusal(board, Line("BT_ON")).startswith(
        f"cannot look for GPIO line BT_ON: no permission to open {kernel.dev}/gpiochip0: "
    )
    closing(board.output(Line("GPIO17"))).set(True)
    assert list(chip.pins[2].driven) == [True]


@pytest.mark.parametrize(
    ("consumer", "words"),
    [
        ("gpioset", "GPIO line GPIO17 is held by 'gpioset': stop that program or disable"),
        ("\x1b[2J", r"is held by '\x1b[2J'"),
        ("", "is held by the kernel or another program"),
        ("ledd", "is held by ledd: stop the other ledd"),
    ],
)
def test_a_busy_line_names_its_consumer(board, chip, consumer, words):
    chip.pins[2].consumer = consumer
    assert words in refusal(board, Line("GPIO17"))


@pytest.mark.parametrize("code", [errno.EINVAL, errno.EOPNOTSUPP, errno.EIO, errno.ENXIO])
def test_a_refused_request_is_a_hardware_error_whatever_gpiod_raises(board, chip, code):
    chip.pins[2].error = code
    words = f"the kernel refused GPIO line GPIO17 ({os.strerror(code)}): see its log"
    assert words in refusal(board, Line("GPIO17"))


@pytest.mark.parametrize("line", [Line("GPIO17"), Line(2, "pinctrl")])
def test_an_output_is_found_again_under_another_number(kernel, board, chip, closing, line):
    output = closing(board.output(line))
    output.set(False)
    chip.remove()
    with pytest.raises(HardwareError, match=r"lost GPIO line .* \(No such device\): check that"):
        output.set(True)
    assert chip.pins[2].request is None
    returned = kernel.add_gpiochip(10, "pinctrl", NAMES)
    output.set(True)
    assert list(returned.pins[2].driven) == [True]


async def test_an_input_is_pulled_up(chip, flag):
    assert chip.pins[3].request is None
    assert flag.read() is True
    chip.pins[3].pull(False)
    assert flag.read() is False


async def test_an_input_can_be_pulled_down(board, chip, closing):
    button = closing(board.input(Line("GPIO24"), lambda: None, pull_up=False))
    assert button.read() is False
    assert chip.pins[3].request.settings.bias == Bias.PULL_DOWN.value


async def test_an_input_needs_an_interrupt(chip, flag):
    chip.pins[3].error = errno.ENXIO
    with pytest.raises(HardwareError, match="GPIO24 cannot report edges: use a line that has"):
        flag.read()


async def test_both_edges_reach_the_loop_with_the_kernels_times(chip, flag, heard):
    assert await asyncio.to_thread(flag.edges) == []
    chip.pins[3].pull(False, time_ns=1_250_000_000)
    chip.pins[3].pull(None, time_ns=1_750_000_000)
    await eventually(lambda: heard)
    assert heard[0] is asyncio.get_running_loop()
    assert await asyncio.to_thread(flag.edges) == [Edge(1.25, False), Edge(1.75, True)]
    assert flag.edges() == []


async def test_edges_do_not_wait_for_the_loop_and_use_the_boards_clock(board, chip, flag, heard):
    flag.read()
    before_s = asyncio.get_running_loop().time()
    chip.pins[3].pull(False)
    (edge,) = flag.edges()
    assert before_s <= edge.time_s <= board.now()
    await turns()
    assert not heard


async def test_an_inverted_input_reports_the_chips_side(board, chip, closing):
    flag = closing(board.input(Line("GPIO24", inverted=True), lambda: None))
    assert flag.read() is False
    chip.pins[3].pull(False)
    assert flag.read() is True
    assert [edge.high for edge in flag.edges()] == [True]


async def test_a_storm_keeps_only_the_newest_edges(chip, flag):
    flag.read()
    for n in range(2000):
        chip.pins[3].pull(bool(n % 2), time_ns=n * 10**9)
    await eventually(lambda: chip.pins[3].request.reads >= 2000 / 64)
    assert [edge.time_s for edge in flag.edges()] == list(range(976, 2000))


async def test_all_the_edges_that_came_while_the_loop_was_busy_are_taken_at_once(chip, flag):
    flag.read()
    assert chip.pins[3].request.event_buffer_size == 1024
    for n in range(640):
        chip.pins[3].pull(bool(n % 2), time_ns=n * 10**9)
    assert [edge.time_s for edge in flag.edges()] == list(range(640))


@pytest.mark.parametrize("use", ["read", "edges"])
async def test_a_vanished_input_is_told_once_and_found_again(kernel, chip, flag, heard, use):
    flag.read()
    chip.remove()
    await eventually(lambda: heard)
    await turns()
    assert len(heard) == chip.pins[3].request.reads == 1, "the loop spins on a dead descriptor"
    with pytest.raises(HardwareError, match="lost GPIO line GPIO24"):
        getattr(flag, use)()

    returned = kernel.add_gpiochip(10, "pinctrl", NAMES)
    assert flag.read() is True
    returned.pins[3].pull(False)
    await eventually(lambda: len(heard) == 2)
    assert [edge.high for edge in flag.edges()] == [False]


async def test_a_device_event_reveals_a_chip_that_went_silently(chip, flag, heard, monkeypatch):
    ours, kernels = socket.socketpair(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    monkeypatch.setattr(gpio_input, "_open_device_events", lambda: ours)
    with kernels:
        flag.read()
        kernels.send(b"change@/devices/battery")
        await eventually(lambda: chip.pins[3].request.reads)
        await turns()
        assert (heard, chip.pins[3].request.reads) == ([], 1)
        chip.remove(wake=False)
        kernels.send(b"remove@/devices/gpiochip2")
        await eventually(lambda: heard)
    with pytest.raises(HardwareError, match="lost GPIO line GPIO24"):
        flag.read()
    assert ours.fileno() == -1


async def test_a_closed_input_is_free_at_once_and_silent(board, chip, flag, heard, closing, caplog):
    flag.read()
    await turns()
    chip.pins[3].pull(False)
    await asyncio.sleep(0)  # the loop has seen the edge, and is about to read it
    flag.close()
    successor_heard = []
    successor = closing(board.input(Line("GPIO24"), lambda: successor_heard.append(True)))
    assert successor.read() is False
    await turns()
    chip.pins[3].pull(True)
    await eventually(lambda: successor_heard)
    assert not heard
    assert "Exception in callback" not in caplog.text


async def test_a_line_passes_between_workers_under_edges_and_leaks_nothing(board, chip):
    loop = asyncio.get_running_loop()
    failures = []
    loop.set_exception_handler(lambda loop, context: failures.append(context))
    workers = [board.worker("one"), board.worker("two")]
    pin = chip.pins[3]

    def on(worker, job):
        def guarded():
            try:
                return job()
            except Exception as error:
                failures.append(error)

        done = loop.create_future()
        worker.submit(guarded, done.set_result)
        return done

    descriptors = len(os.listdir("/proc/self/fd"))
    for n in range(200):
        edge = asyncio.Event()
        flag = board.input(Line("GPIO24"), edge.set)
        await on(workers[n % 2], flag.read)
        pin.pull(not pin.high)
        await asyncio.wait_for(edge.wait(), 30)
        pin.pull(not pin.high)  # the loop reads this one while the worker closes
        await on(workers[n % 2], flag.close)
    for worker in workers:
        worker.close()
    assert not failures
    assert len(os.listdir("/proc/self/fd")) <= descriptors


def test_an_input_can_be_used_and_closed_after_its_loop(board, chip):
    async def make():
        return board.input(Line("GPIO24"), lambda: None)

    flag = asyncio.run(make())
    assert flag.read() is True
    flag.close()
    assert chip.pins[3].request is None


def test_swire_on_a_line_is_timed_by_the_real_clock(board, chip, closing):
    pin = chip.pins[2]
    pin.on_set = lambda high: time.sleep(100e-6)  # as slow as a line on a port expander
    wire = closing(swire.on_line(board, Line("GPIO17")))
    with pytest.raises(HardwareError, match="75 µs limit"):
        wire.send(5)
    assert pin.driven[-1] is False
    wire.close()
    assert pin.request is None
