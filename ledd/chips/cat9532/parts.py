"""How the CAT9532's relatives differ from it."""

from msgspec import Struct


class Part(Struct, frozen=True, cache_hash=True):
    outputs: int
    first_address: int
    last_address: int
    rate_hz: int
    """A generator's period is (PSC + 1) / rate."""
    dims: bool
    """False for what NXP calls a blinker. That is too slow to dim, its selectors for off and on
    are swapped, and its PWM registers give the dark share of a period.
    """
    has_reset: bool = True
    total_ma: int | None = None
    """What all sixteen outputs may sink together."""


PARTS = {
    "cat9532": Part(16, 0x60, 0x67, 152, dims=True, total_ma=400),
    "pca9530": Part(2, 0x60, 0x61, 152, dims=True),
    "pca9531": Part(8, 0x60, 0x67, 152, dims=True),
    "pca9532": Part(16, 0x60, 0x67, 152, dims=True, total_ma=200),
    "pca9533": Part(4, 0x62, 0x63, 152, dims=True, has_reset=False),
    "cat9552": Part(16, 0x60, 0x67, 44, dims=False, total_ma=200),
    "pca9550": Part(2, 0x60, 0x61, 44, dims=False),
    "pca9551": Part(8, 0x60, 0x67, 38, dims=False),
    "pca9552": Part(16, 0x60, 0x67, 44, dims=False, total_ma=200),
    "pca9553": Part(4, 0x62, 0x63, 44, dims=False, has_reset=False),
}
