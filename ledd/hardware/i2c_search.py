"""Finding the bus that each chip is on, where multiplexers let it answer on several.

A chip answers on its own bus, and on every channel below that. While an idle multiplexer keeps a
channel connected, that channel's chips also answer above and beside it. So an answer says only that
one of the connected buses has a chip, while silence clears the whole way to the bus that was read.

The search cannot disconnect a multiplexer, as that takes a write. But a read through a channel
leaves the multiplexer there, so the search parks each one on a channel that is empty.
"""

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence

from ledd.hardware.i2c_places import STAYS, Adapter, Mux
from ledd.hardware.i2c_probe import Finding, Survey, survey
from ledd.hardware.ports import HardwareError

MOST_PARKINGS = 64  # all the ways to park two multiplexers of eight channels
LEAST_PARKINGS = 3  # another program may move a multiplexer between two of our reads

_Suspect = Adapter | Mux
"""A bus; or a multiplexer, for the unknown channel that it was on when the search began."""


def search(
    tree: Sequence[Adapter], chosen: set[Adapter], addresses: list[int]
) -> dict[Adapter, Survey]:
    """Probe the chosen ones of a controller's buses. Return what is on each."""
    return _Search(tree, chosen, addresses).run()


class _Search:
    def __init__(self, tree: Sequence[Adapter], chosen: set[Adapter], addresses: list[int]) -> None:
        self._tree = sorted(tree, key=lambda bus: [step.number for step in bus.way])
        self._readable = [bus for bus in self._tree if bus in chosen]
        self._addresses = addresses
        self._left_on: dict[Mux, Adapter] = {}
        self._empty: dict[int, set[_Suspect]] = {address: set() for address in addresses}
        self._held: dict[int, set[Adapter]] = {address: set() for address in addresses}
        self._answers: dict[int, list[tuple[Adapter, set[_Suspect]]]] = {a: [] for a in addresses}
        """Each read that was answered: its bus, and all that was connected then."""

    def run(self) -> dict[Adapter, Survey]:
        surveys = {bus: self._probe(bus, self._addresses) for bus in self._readable}
        places = {}
        for address in self._addresses:
            for bus in self._readable:
                self._try_to_silence(bus, address)
            places[address] = self._explain(address)
        return {
            bus: Survey(list(self._own(bus, findings, places)), problem)
            for bus, (findings, problem) in surveys.items()
        }

    def _own(
        self, bus: Adapter, findings: list[Finding], places: dict[int, dict[Adapter, set[Adapter]]]
    ) -> Iterator[Finding]:
        for finding in findings:
            if not finding.answers:
                yield finding
            elif (echoes := places[finding.address].get(bus)) is not None:
                yield finding._replace(also_on=tuple(sorted(it.number for it in echoes)))

    def _probe(self, bus: Adapter, addresses: list[int]) -> Survey:
        try:
            found = survey(bus.number, addresses)
        except HardwareError as error:
            self._readable = [it for it in self._readable if it is not bus]
            return Survey([], str(error))
        held = {finding.address for finding in found.findings if finding.held}
        answered = {finding.address for finding in found.findings if finding.answers}
        if held != set(addresses):
            self._left_on.update((step.mux, step) for step in bus.way if step.mux)
        connected = self._connected(bus)
        for address in addresses:
            if address in held:
                self._held[address].add(bus)
            elif address in answered:
                self._answers[address].append((bus, connected))
            else:
                # A channel that times out may be shorted, which says nothing of the buses above.
                way = [bus] if found.problem else bus.way
                self._empty[address].update(way, (it for it in connected if isinstance(it, Mux)))
        return found

    def _connected(self, read: Adapter) -> set[_Suspect]:
        in_use = {bus.mux for bus in read.way}
        connected: set[_Suspect] = set(read.way)
        for bus in self._tree:
            if (mux := bus.mux) and mux not in in_use and bus.parent in connected:
                if mux.idle == STAYS:
                    connected.add(self._left_on.get(mux, mux))
                elif mux.idle == bus.channel:
                    connected.add(bus)
        return connected

    def _try_to_silence(self, bus: Adapter, address: int) -> None:
        """Read a bus that has always answered, with the multiplexers parked in different ways."""
        empty = self._empty[address]
        heard = {read for read, _ in self._answers[address]} - empty
        if bus not in heard or heard.intersection(bus.way[:-1]):
            return
        for parking in self._parkings(bus, address):
            for step in (*parking, bus):
                self._probe(step, [address])
            if bus in empty:
                for channel in parking:  # they are empty too, which shortens the next searches
                    if channel not in empty:
                        self._probe(channel, [address])
                return

    def _parkings(self, bus: Adapter, address: int) -> Iterator[Sequence[Adapter]]:
        """Yield a channel of each multiplexer that stays, but for those on the way to `bus`."""
        empty, held = self._empty[address], self._held[address]
        in_use = {step.mux for step in bus.way}
        channels: dict[Mux, list[Adapter]] = {}
        # The innermost first, as a read through one also moves those on the way to it.
        for it in sorted(self._readable, key=lambda it: -len(it.way)):
            if it.mux and it.mux.idle == STAYS and it.mux not in in_use and it not in held:
                channels.setdefault(it.mux, []).append(it)
        if not channels:
            return iter(())
        # A channel is surely quiet if it is empty, and so is all that lies behind it.
        loud = {step for it in self._tree if it not in empty for step in it.way}
        options = [[it for it in each if it not in loud][:1] or each for each in channels.values()]
        if (count := math.prod(map(len, options))) > MOST_PARKINGS:
            dice = random.Random(0)
            return ([dice.choice(each) for each in options] for _ in range(MOST_PARKINGS))
        every = itertools.cycle(itertools.product(*options))
        return itertools.islice(every, max(count, LEAST_PARKINGS))

    def _explain(self, address: int) -> dict[Adapter, set[Adapter]]:
        """Return the fewest chips that explain the answers, each with the buses that it hides."""
        empty = self._empty[address]
        answers = [
            (read, suspects - empty)
            for read, suspects in self._answers[address]
            if read not in empty
        ]
        # What a kernel driver holds answers beside its multiplexer too, and is not ours.
        unexplained = [it for it in answers if it[1].isdisjoint(self._held[address])]
        chips: dict[Adapter, set[Adapter]] = {}
        while unexplained:
            suspect = self._likeliest([suspects for _, suspects in unexplained])
            heard_on = [read for read, suspects in unexplained if suspect in suspects]
            unexplained = [it for it in unexplained if suspect not in it[1]]
            # A chip on a bus that was not read is offered on a bus that reaches it.
            home = suspect if suspect in self._readable else heard_on[0]
            chips.setdefault(home, set()).update(heard_on)
        return {home: heard_on - chips.keys() for home, heard_on in chips.items()}

    def _likeliest(self, answers: list[set[_Suspect]]) -> Adapter:
        """Prefer a bus that was alone in an answer; then the one that was in the most."""
        counts = Counter(suspect for suspects in answers for suspect in suspects)
        return max(
            (bus for bus in self._tree if bus in counts),
            key=lambda bus: ({bus} in answers, counts[bus], bus in self._readable),
        )
