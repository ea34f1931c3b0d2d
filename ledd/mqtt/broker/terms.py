"""What ledd and a broker agree on for one connection."""

from typing import NamedTuple

from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode


class Terms(NamedTuple):
    """The defaults are what ledd asks for first. Each later try asks for less."""

    keepalive_s: int
    version_5: bool = True
    qos: int = 1
    retain: bool = True
    packet_bytes: int = 2**28
    in_flight: int = 20
    """How many requests may wait for their answers. MQTT 3.1.1 does not say; mosquitto takes 20."""

    @property
    def gives_reasons(self) -> bool:
        """Whether the broker says so when it drops a message."""
        return self.version_5 and self.qos > 0

    def as_stated(self, connack: Properties) -> "Terms":
        keepalive_s = getattr(connack, "ServerKeepAlive", 0) or self.keepalive_s
        return self._replace(
            keepalive_s=min(self.keepalive_s, keepalive_s),
            qos=min(self.qos, getattr(connack, "MaximumQoS", 1)),
            retain=self.retain and bool(getattr(connack, "RetainAvailable", True)),
            packet_bytes=getattr(connack, "MaximumPacketSize", self.packet_bytes),
            in_flight=min(self.in_flight, getattr(connack, "ReceiveMaximum", self.in_flight)),
        )

    def after_refusal(self, reason: ReasonCode | None) -> "Terms | None":
        """Return what to ask for next, if anything. With no reason, the broker hung up."""
        if reason == "QoS not supported" and self.qos:
            return self._replace(qos=0)
        if reason == "Retain not supported" and self.retain:
            return self._replace(retain=False)
        return self._replace(version_5=False) if self.version_5 else None
