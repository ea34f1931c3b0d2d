"""Chips of one address that can hear each other's writes, judged from the places of their buses."""

import os
from collections.abc import Iterable, Iterator, Mapping

from ledd.hardware import nodes
from ledd.hardware.i2c_places import DISCONNECTS, STAYS, Adapter, Buses, Mux, devices_folder
from ledd.hardware.ports import Bus, Crosstalk
from ledd.parsing.text import printable


def find_crosstalk(buses: Buses, chips: Mapping[str, tuple[Bus, int]]) -> Iterator[Crosstalk]:
    """Take each chip's bus and address, by its id. Yield one finding for each set of such chips."""
    groups: dict[int, list[dict[str, Adapter]]] = {}
    for id, (spelling, address) in chips.items():
        if len(found := buses.matching(spelling)) != 1:
            continue
        bus, others = found[0], groups.get(address, [])
        near = [group for group in others if any(_meet(bus, it) for it in group.values())]
        joined = {key: it for group in near for key, it in group.items()} | {id: bus}
        groups[address] = [*(group for group in others if group not in near), joined]
    for address, at_address in groups.items():
        for group in at_address:
            if len(group) > 1:
                text = f"chips {nodes.listed(group)} {_explain(list(group.values()), address)}"
                yield Crosstalk(frozenset(group), printable(text))


def how_to_disconnect(muxes: Iterable[Mux]) -> str:
    """Return the remedy for multiplexers that leave a channel connected."""
    files = sorted({devices_folder() / mux.folder.name / "idle_state" for mux in muxes})
    if not all(map(os.path.exists, files)):
        return (
            "give each chip its own address, or each multiplexer an idle state with no chip on it"
        )
    return (
        f"run `echo {DISCONNECTS} | sudo tee {' '.join(map(str, files))}`, and keep that with a "
        "udev rule or with `i2c-mux-idle-disconnect` in the device tree"
    )


def _meet(one: Adapter, other: Adapter) -> bool:
    return _hears_through(one, other) is not None or _hears_through(other, one) is not None


def _hears_through(listener: Adapter, speaker: Adapter) -> list[Mux] | None:
    """Return the idle multiplexers that let one bus hear another. None if it cannot hear it."""
    in_use = {bus.mux for bus in speaker.way}
    muxes = []
    for bus in listener.way:
        if bus not in speaker.way:
            if not bus.mux or bus.mux in in_use or bus.mux.idle not in (STAYS, bus.channel):
                return None
            muxes.append(bus.mux)
    return muxes


def _explain(buses: list[Adapter], address: int) -> str:
    if len(set(buses)) == 1:
        return f"are one chip, at 0x{address:02x} on bus {buses[0].number}: remove all but one"
    trouble = f"can hear each other's writes to 0x{address:02x}"
    if above := [one for one in buses for other in buses if one in other.way[:-1]]:
        return (
            f"{trouble}, as a chip on bus {above[0].number} answers on every channel of that bus's "
            "multiplexers. If they are one chip, keep only the table that `ledd scan` gives; if "
            "not, give each its own address"
        )
    muxes = {mux for one in buses for other in buses for mux in _hears_through(one, other) or ()}
    states = " or ".join(sorted({str(mux.idle) for mux in muxes}))
    return (
        f"{trouble}, as a multiplexer with idle_state {states} leaves a channel connected. If they "
        f"are one chip, keep only the table that `ledd scan` gives; if not, "
        + how_to_disconnect(muxes)
    )
