import asyncio
import threading

import pytest

from ledd.hardware.ports import HardwareError, Line
from ledd.sim.board import SimBoard
from ledd.sim.chip import ProtocolViolation

EN, LED, BATTERY = Line("EN"), Line("nFLTL"), Line("nFLTB")


@pytest.fixture
def chip(fit):
    return fit("cat3661", enable=EN, led_fault=LED, battery_fault=BATTERY, rset_ohms=60_000)


@pytest.fixture
def enable(board):
    return board.output(EN).set


@pytest.fixture
def watch(board):
    """Watch a line. The result takes its edges, as (ms from the start, level)."""

    def watch(line):
        port, start_s = board.input(line, lambda: None), board.now()
        assert port.read()
        return lambda: [(round((time_s - start_s) * 1000), high) for time_s, high in port.edges()]

    return watch


def test_3_ma_at_60_kilohms(chip, enable):
    assert chip.emitted() == {"led": 0}
    enable(True)
    assert chip.emitted() == {"led": 3}
    assert chip.registers() == {"EN": 1, "nFLTL": 1, "nFLTB": 1}


def test_more_than_5_ma_is_a_violation(fit, enable):
    fit("cat3661", enable=EN, rset_ohms=30_000)
    with pytest.raises(ProtocolViolation, match="5 mA"):
        enable(True)


async def test_a_low_battery_is_a_500_ms_pulse_after_enable_only(board, chip, enable, watch):
    edges = watch(BATTERY)
    enable(True)
    chip.set_battery(2.3)
    board.sleep(1)
    enable(False)
    assert edges() == []
    enable(True)
    assert chip.emitted() == {"led": 3}
    board.sleep(2)
    assert edges() == [(1000, False), (1500, True)]


async def test_undervoltage_holds_the_flag_and_darkens_the_led(board, chip, enable, watch):
    edges = watch(BATTERY)
    chip.set_battery(1.8)
    enable(True)
    board.sleep(2)
    assert (edges(), chip.emitted()) == ([(0, False)], {"led": 0})
    chip.set_battery(3)
    assert (edges(), chip.emitted()) == ([(2000, True)], {"led": 3})


async def test_a_broken_led_is_flagged_after_2_ms_until_mended(board, chip, enable, watch):
    edges = watch(LED)
    chip.break_led()
    enable(True)
    board.sleep(1)
    assert chip.emitted() == {"led": 0}
    chip.break_led(False)
    assert (edges(), chip.emitted()) == ([(2, False), (1000, True)], {"led": 3})


def test_both_flags_float_while_en_is_low(board, chip, enable):
    chip.break_led()
    chip.set_battery(2.2)
    enable(True)
    board.sleep(0.1)
    assert chip.registers() == {"EN": 1, "nFLTL": 0, "nFLTB": 0}
    enable(False)
    assert chip.registers() == {"EN": 0, "nFLTL": 1, "nFLTB": 1}


async def test_on_one_wire_either_flag_holds_it_low(board, fit, enable, watch):
    chip = fit("cat3661", enable=EN, fault=LED, rset_ohms=60_000)
    edges = watch(LED)
    chip.set_battery(2.2)
    chip.break_led()
    enable(True)
    board.sleep(1)
    chip.break_led(False)
    assert edges() == [(0, False), (1000, True)]


async def test_only_the_newest_edges_are_kept(board, chip, enable, watch):
    edges = watch(BATTERY)
    chip.set_battery(1.8)
    for n in range(2000):
        enable(n % 2 == 0)
        board.sleep(0.001)
    assert edges() == [(n, n % 2 == 1) for n in range(976, 2000)]


async def test_edges_made_on_another_thread_or_by_time_reach_the_loop():
    board = SimBoard()
    board.populate({"x": {"type": "cat3661", "enable": EN, "fault": LED, "rset_ohms": 60_000}})
    board.chips["x"].set_battery(2.2)
    board.chips["x"].pulse_s = 0.05
    seen, threads, ended = [], set(), asyncio.Event()

    def on_edge():
        threads.add(threading.current_thread())
        seen.extend(port.edges())
        if len(seen) == 2:
            ended.set()

    port = board.input(LED, on_edge)
    await asyncio.to_thread(port.read)
    await asyncio.to_thread(board.output(EN).set, True)
    await asyncio.wait_for(ended.wait(), 30)
    assert seen[1].time_s - seen[0].time_s == pytest.approx(0.05)
    assert threads == {threading.current_thread()}


async def test_a_lost_line_wakes_its_watcher_and_comes_back(board, chip):
    woken = asyncio.Event()
    port = board.input(LED, woken.set)
    port.read()
    board.unplug(LED)
    await asyncio.wait_for(woken.wait(), 30)
    with pytest.raises(HardwareError, match="unplugged"):
        port.edges()
    board.plug(LED)
    assert port.read()
