"""A client hears every change of an input, however busy ledd, its bus or its broker is."""

import contextlib
import json
import time

import pytest

from ledd.config.load import load
from ledd.daemon.daemon import Daemon
from ledd.hardware.ports import Line
from ledd.model.api.interfaces import INPUT, LIGHT, SET
from ledd.sim.board import SimBoard
from tests.dbus.peers import connected, frozen, signals
from tests.support.boards import panels
from tests.support.rig import CALLER
from tests.support.waiting import eventually, eventually_equal, until

PRESSES = 12
STATE = "ledd/n/inputs/button/state"


@pytest.mark.parametrize("stalled", ["the loop", "the servers"])
@pytest.mark.parametrize("wiring", ['line = "GPIO27"', 'pin = "extra.led0"'])
async def test_each_press_reaches_both_transports(tmp_path, bus, broker, mqtt, wiring, stalled):
    (path := tmp_path / "ledd.toml").write_text(
        f'[daemon]\nnode = "n"\npoll_interval = 0.01\n[dbus]\nbus = "{bus.address}"\n'
        f'[mqtt]\nhost = "{broker.host}"\nport = {broker.port}\nkeepalive = 600\n'
        f'[chips.extra]\ntype = "cat9532"\nbus = 99\n{panels(4)}'
        f"[inputs.button]\n{wiring}\nactive_low = true\n"
    )
    board = SimBoard()
    daemon = Daemon(path, load(path), board, lambda config: board.populate(config.wiring()))

    def hold(pressed):
        """Change the button without letting the loop run, for long enough to count."""
        chip = board.chips["extra"]
        board.pull(Line("GPIO27"), not pressed)
        chip.pull(0, not pressed)
        chip.transfers.clear()
        time.sleep(0.025)
        until(lambda: "line" in wiring or len(chip.transfers) > 2)

    await daemon.start()
    async with contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(daemon.stop)
        heard = await signals(await stack.enter_async_context(connected(bus)))
        await eventually(lambda: mqtt.text("ledd/n/status") == "online")
        with contextlib.ExitStack() as servers:
            for server in (bus, broker) if stalled == "the servers" else ():
                servers.enter_context(frozen(server.pid))
            for n in range(2 * PRESSES):
                for brightness in range(1, 9):  # enough signals to fill the bus's socket
                    command = {"brightness": brightness}
                    daemon.model.find(LIGHT, "all").call(SET, command, CALLER)
                    daemon.model.events.flush()
                hold(pressed := n % 2 == 0)
                if stalled == "the servers":
                    await eventually_equal(lambda: daemon.model.find(INPUT, "button").on, pressed)

        def on_dbus():
            return [it[3]["On"] for it in heard if it[0].endswith("/button")]

        def on_mqtt():
            return [json.loads(state)["state"] for state in mqtt.heard(STATE)]

        await eventually_equal(on_dbus, [True, False] * PRESSES)
        await eventually_equal(on_mqtt, ["OFF"] + ["ON", "OFF"] * PRESSES)
