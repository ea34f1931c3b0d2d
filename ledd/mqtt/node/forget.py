"""Removing all that a node has retained on the broker."""

import os

from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker.connection import Connection, connect
from ledd.mqtt.home_assistant import Discovery
from ledd.mqtt.node.leftovers import find_leftovers, read_statuses
from ledd.mqtt.node.payloads import ONLINE
from ledd.mqtt.node.retained_topics import RetainedTopics
from ledd.mqtt.node.topics import Topics

TIMEOUT_S = 120


class NotForgotten(Exception):
    pass


async def forget(settings: Mqtt, node: str, even_online: bool) -> int:
    """Return how many topics were removed."""
    topics = Topics(settings.prefix, node)
    discovery = Discovery(settings.discovery_prefix, topics)
    link = await connect(settings, f"{settings.client_id or 'ledd'}-{os.urandom(4).hex()}")
    connection = Connection(link)
    removed: set[str] = set()

    async def find() -> list[str]:
        status = (await read_statuses(connection, [topics.root])).get(topics.root)
        if status == ONLINE and not even_online:
            raise NotForgotten(
                f"{topics.root} is online; stop that ledd first, or use --force if none runs"
            )
        found = await find_leftovers(connection, topics, discovery, RetainedTopics(topics.root))
        # Entities go first: Home Assistant logs an error if one's state is deleted under it.
        return [*found.entities, *found.states, *([topics.status] if status else [])]

    async with connection.until_it_ends():
        link.later(TIMEOUT_S, lambda: link.close(f"no answer for {TIMEOUT_S} s"))
        # Look again each time: a broker drops the end of a long replay, and a denied removal.
        while left := await find():
            if removed.issuperset(left):
                doubt = ", and that the node has stopped" if even_online else ""
                raise NotForgotten(
                    f"the MQTT broker keeps {left[0]}; check its access rules{doubt}"
                )
            removed.update(left)
            for topic in left:
                connection.outbox.retain(topic, bytes)
        link.disconnect()
        return len(removed)
    raise NotForgotten(f"cannot use the MQTT broker at {settings.address}: {link.ending}")
