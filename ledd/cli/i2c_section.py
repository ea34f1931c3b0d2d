"""The I2C part of `ledd scan`: which buses to probe, and a table for each chip that answers.

Each table is a comment. A read shows only that something answers, and ledd would write to it.
"""

from collections.abc import Iterator

from ledd.chips.scan import Guess, ScanInfo, comment, toml_string
from ledd.hardware import nodes
from ledd.hardware.i2c_crosstalk import how_to_disconnect
from ledd.hardware.i2c_places import DISCONNECTS, Adapter, Buses
from ledd.hardware.i2c_probe import Finding, Survey
from ledd.hardware.i2c_search import search
from ledd.hardware.i2c_uses import use_of
from ledd.parsing.text import printable


def i2c_section(
    given: tuple[int, ...], known: list[ScanInfo], problems: list[str]
) -> Iterator[str]:
    """Probe the buses that are given; or with none, all that the machine has no known use for."""
    widest_first = sorted(known, key=lambda info: -len(info.addresses))
    guesses = {address: guess for info in widest_first for address, guess in info.addresses.items()}
    yield "# ---- I2C ----"
    buses = Buses()
    if not buses.by_number:
        yield comment(
            "There is no I2C bus. Plug in or enable one (on a Raspberry Pi, `dtparam=i2c_arm=on`)."
        )
    missing = [Adapter(n, "", nodes.DEV / f"i2c-{n}") for n in set(given) - buses.by_number.keys()]
    every = sorted([*buses, *missing], key=lambda bus: bus.number)
    uses = {bus: use_of(bus) for bus in every}
    chosen = {bus for bus in every if (bus.number in given if given else not uses[bus])}
    surveys: dict[Adapter, Survey] = {}
    for bus in every:
        tree = [it for it in every if it.way[0] is bus.way[0]]
        if bus in chosen and bus not in surveys:
            surveys |= search(tree, chosen, sorted(guesses))
        lasting = buses.lasting(bus)
        spelling = toml_string(lasting) if isinstance(lasting, str) else str(lasting)
        yield ""
        yield f"# Bus {bus.number}" + (f": {toml_string(bus.name)}" if bus.name else "")
        if lasting != bus.number:
            yield f"# Its number can change, so a config calls it {spelling}"
        if (use := uses[bus]) and bus in chosen:
            yield comment(f"Take care: this is {use.what}, and {use.risk}.")
        elif use:
            yield comment(f"Not probed: this is {use.what}, and {use.risk}.")
            yield f"# If you have wired an LED chip to it, run `ledd scan {bus.number}`."
        elif bus not in chosen:
            yield "# Not probed."
        if bus not in chosen:
            continue
        findings, problem = surveys[bus]
        for finding in findings:
            yield ""
            yield from _chip(bus.number, spelling, finding, guesses[finding.address], tree)
        if problem:
            problems.append(f"bus {bus.number}: {problem}")
            yield f"# Cannot probe: {problem}"
        elif not findings:
            own = " of its own" * (len(tree) > 1)
            yield f"# Nothing{own} answers at any address that a supported chip can have."


def _chip(
    number: int, spelling: str, finding: Finding, guess: Guess, tree: list[Adapter]
) -> Iterator[str]:
    address = finding.address
    if finding.held:
        yield f"# 0x{address:02x} was not read, as {finding.held}"
        return
    seen = "answers" if finding.answers else "does not answer"
    driven = ", and a running ledd drives it" if finding.driven else ""
    yield comment(f"0x{address:02x} {seen}{driven}. {guess.doubt}")
    if finding.also_on:
        yield from _echoes(finding.also_on, tree)
    yield f"# [chips.{guess.type}_{number}_{address:02x}]"
    yield f'# type = "{guess.type}"'
    yield f"# bus = {spelling}"
    yield f"# address = 0x{address:02x}"
    yield from (f"# {line}" for line in guess.unknown_keys)


def _echoes(numbers: tuple[int, ...], tree: list[Adapter]) -> Iterator[str]:
    yield comment(
        f"Through a multiplexer, it also answers on bus {nodes.listed(map(str, numbers))}. "
        "A chip with the same address there cannot be told from this one."
    )
    if muxes := {bus.mux for bus in tree if bus.mux and bus.mux.idle != DISCONNECTS}:
        yield printable(f"# If there are such chips, {how_to_disconnect(muxes)}. Then scan again.")
