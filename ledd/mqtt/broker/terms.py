"""What a broker allows."""

from typing import NamedTuple


class BrokerLimits(NamedTuple):
    """The defaults limit nothing that ledd does."""

    packet_bytes: int = 2**28
    qos: int = 1
    retain: bool = True
    keepalive_s: int = 65535


NO_LIMITS = BrokerLimits()
