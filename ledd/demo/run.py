"""The demo from start to end."""

from contextlib import ExitStack

from rich.console import Console

from ledd.demo import example_commands
from ledd.demo.frames import Frames
from ledd.demo.screen import print_heading, showing
from ledd.demo.simulation import simulated, start_servers
from ledd.demo.tour import Tour


async def show(console: Console, seconds: float | None) -> list[str]:
    """Run for so long, or until a signal. Return the violations that the simulated chips saw."""
    frames = Frames(seconds)
    with ExitStack() as servers:
        addresses = start_servers(servers)
        async with simulated(addresses) as simulation:
            tour = Tour(simulation)
            touring = tour.start()
            try:
                print_heading(console, addresses, example_commands.program())
                with showing(console, simulation, tour) as refresh:
                    async for _ in frames:
                        if touring.done() and not touring.cancelled():
                            touring.result()
                        refresh()
            finally:
                touring.cancel()
    return simulation.violations
