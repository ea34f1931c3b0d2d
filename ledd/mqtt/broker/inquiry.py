"""Asking the broker why something failed.

In MQTT 3.1.1 a broker gives no reasons: it hangs up, or drops a message. In MQTT 5 it states its
limits and answers each publish. So after trouble ledd makes one short connection in MQTT 5.
"""

import asyncio
from collections.abc import Mapping
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker.link import Connection, wait_at_most
from ledd.mqtt.broker.terms import NO_LIMITS, BrokerLimits

TIMEOUT_S = 10
ECHO_S = 1


class _Inquiry(Connection):
    _PROTOCOL = MQTTProtocolVersion.MQTTv5

    def __init__(self, settings: Mqtt, client_id: str) -> None:
        # An id of its own, so that it displaces no one.
        super().__init__(settings, f"{client_id}-inquiry")
        self._answers: asyncio.Queue[ReasonCode] = asyncio.Queue()
        self._client.on_publish = self._on_publish

    async def may_publish(self, topic: str, payload: bytes, retain: bool) -> bool | None:
        """Publish. Return False if an access rule denies it, and None if that is not known."""
        if not self.limits.qos:
            return None
        self._send(self._client.publish, topic, payload, 1, retain and self.limits.retain)
        answer = await self._answers.get()
        return False if answer == "Not authorized" else None if answer.is_failure else True

    def _on_connect(self, _: Client, __: None, ___: object, reason: ReasonCode, *rest: Any) -> None:
        stated = rest[0]
        self.limits = BrokerLimits(
            getattr(stated, "MaximumPacketSize", NO_LIMITS.packet_bytes),
            getattr(stated, "MaximumQoS", NO_LIMITS.qos),
            bool(getattr(stated, "RetainAvailable", NO_LIMITS.retain)),
            getattr(stated, "ServerKeepAlive", 0) or NO_LIMITS.keepalive_s,
        )
        super()._on_connect(_, __, ___, reason, *rest)

    def _on_publish(self, _: Client, __: None, mid: int, reason: ReasonCode, *rest: Any) -> None:
        self._answers.put_nowait(reason)


async def ask_limits(settings: Mqtt, client_id: str) -> BrokerLimits | None:
    """Return None if the broker does not say."""
    inquiry = _Inquiry(settings, client_id)
    answered = await inquiry.converse(lambda: asyncio.sleep(0), TIMEOUT_S)
    return inquiry.limits if answered else None


async def ask_access(
    settings: Mqtt, client_id: str, messages: Mapping[str, bytes], call_topic: str
) -> tuple[dict[str, bool | None], bool]:
    """Return whether each retained message may be published, and whether calls go unheard."""
    inquiry = _Inquiry(settings, client_id)
    allowed: dict[str, bool | None] = dict.fromkeys(messages)
    is_deaf = False

    async def ask() -> None:
        nonlocal is_deaf
        heard = asyncio.Event()
        inquiry.watch(call_topic, lambda *_: heard.set())
        if await inquiry.may_publish(call_topic, b"", retain=False):  # an empty payload is no call
            await wait_at_most(heard, ECHO_S)
            is_deaf = not heard.is_set()
        for topic, payload in messages.items():
            allowed[topic] = await inquiry.may_publish(topic, payload, retain=True)

    await inquiry.converse(ask, TIMEOUT_S)
    return allowed, is_deaf
