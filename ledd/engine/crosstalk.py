"""Warns, once, of chips that can hear each other's writes."""

import logging
from collections import Counter
from collections.abc import Mapping

from ledd.chips.settings import ChipSettings, i2c_addresses
from ledd.hardware.ports import Board, Bus

log = logging.getLogger(__name__)


class CrosstalkWatch:
    """Buses come and go, and a multiplexer's setting can change. So it looks more than once."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._chips: dict[str, tuple[Bus, int]] = {}
        """Those that share their address with another."""
        self._warned: set[str] = set()

    def fit(self, chips: Mapping[str, ChipSettings]) -> None:
        every = i2c_addresses(chips)
        uses = Counter(address for _, address in every.values())
        self._chips = {id: it for id, it in every.items() if uses[it[1]] > 1}
        self._warned = set()
        self.look()

    def look(self) -> None:
        found = self._board.crosstalk(self._chips) if self._chips else []
        for chips, text in found:
            if not chips <= self._warned:
                log.warning("%s", text)
        self._warned = {id for chips, _ in found for id in chips}

    def explains(self, chip_id: str) -> bool:
        """Say whether a warning has named this chip, and still holds."""
        if chip_id in self._chips:
            self.look()
        return chip_id in self._warned
