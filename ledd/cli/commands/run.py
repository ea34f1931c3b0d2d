"""ledd run"""

import asyncio
import contextlib
import logging
import signal

import click

from ledd import __version__
from ledd.background.tasks import Keeper
from ledd.cli.config_file import config_option, load_or_exit
from ledd.cli.errors import BadSetup
from ledd.config.schema import Config
from ledd.daemon.daemon import Daemon
from ledd.daemon.gc_freeze import ModelFreezer
from ledd.daemon.status_line import StatusLine
from ledd.daemon.systemd import SystemdError, SystemdNotifier
from ledd.logs import setup_logging
from ledd.model.api.errors import AlreadyRunning, Refused
from ledd.parsing.text import printable

log = logging.getLogger(__name__)


@click.command("run")
@config_option
@click.option("--simulate", is_flag=True, help="Drive simulated chips in place of the hardware.")
@click.option("-v", "--verbose", is_flag=True, help="Log each retry and refusal too.")
def command(path: str, simulate: bool, verbose: bool) -> None:
    """Run the daemon.

    SIGHUP reloads the config. SIGTERM and SIGINT stop it.
    """
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    setup_logging(verbose)
    config = load_or_exit(path)
    try:
        asyncio.run(_serve(path, config, simulate))
    except SystemdError as error:
        raise BadSetup(str(error)) from None
    except AlreadyRunning as error:
        raise click.ClickException(printable(str(error))) from None


def _daemon(path: str, config: Config, simulate: bool) -> Daemon:
    if not simulate:
        from ledd.hardware.linux import LinuxBoard

        return Daemon(path, config, LinuxBoard(config.daemon.state_dir))
    from ledd.sim.board import SimBoard

    board = SimBoard()
    return Daemon(path, config, board, on_config=lambda new: board.populate(new.wiring()))


async def _serve(path: str, config: Config, simulate: bool) -> None:
    loop = asyncio.get_running_loop()
    stop, hang_up = asyncio.Event(), asyncio.Event()
    loop.add_signal_handler(signal.SIGTERM, stop.set)
    loop.add_signal_handler(signal.SIGINT, stop.set)
    loop.add_signal_handler(signal.SIGHUP, hang_up.set)

    with contextlib.closing(SystemdNotifier()) as notifier:
        daemon = _daemon(path, config, simulate)
        await daemon.start()
        ModelFreezer(daemon.model)
        status = StatusLine(daemon.model, notifier)
        how = " on simulated chips" * simulate
        log.info("ledd %s runs as %s%s: %s", __version__, config.daemon.node, how, status.line())
        notifier.ready(status.line())

        async def reload_on_hang_up() -> None:
            while await hang_up.wait():
                hang_up.clear()
                notifier.reloading()
                with contextlib.suppress(Refused):  # the daemon has logged why
                    await daemon.reload()
                notifier.ready(status.line())

        reloads = Keeper("reloading on SIGHUP", reload_on_hang_up)
        reloads.start()
        try:
            await stop.wait()
        finally:
            await reloads.stop()
            notifier.stopping()
            await daemon.stop(daemon.config.daemon.on_exit != "off" and await _machine_stops())


async def _machine_stops() -> bool:
    from ledd.sources.systemd import machine_stops  # a config may need no D-Bus until now

    return await machine_stops()
