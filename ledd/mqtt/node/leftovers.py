"""Finding what earlier runs of ledd left on the broker."""

import logging
import shlex
from typing import Any

import msgspec

from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker.connection import Connection
from ledd.mqtt.broker.link import Message
from ledd.mqtt.home_assistant import Discovery
from ledd.mqtt.node.payloads import OFFLINE
from ledd.mqtt.node.retained_topics import RetainedTopics
from ledd.mqtt.node.topics import Topics

log = logging.getLogger(__name__)


async def find_leftovers(
    connection: Connection, topics: Topics, discovery: Discovery, known: RetainedTopics
) -> RetainedTopics:
    """Return the node's retained topics that are not `known`.

    A topic counts only if its message is this node's, since other programs, and nodes with
    another prefix, can match the same filters.
    """
    found = RetainedTopics(topics.root)

    def hear(heard: Message) -> None:
        topic, payload, replayed, *_ = heard
        if not replayed or topic in known.states or topic in known.entities:
            return
        message = _decode(payload)
        if topic.endswith("/config"):
            if (platforms := discovery.announced(message)) is not None:
                found.entities[topic] = platforms
        elif (kind := topics.kind_of_state(topic)) and kind.properties[0].snake_name in message:
            found.states.add(topic)

    async with connection.listening([*topics.state_filters(), discovery.filter], hear):
        return found


async def read_statuses(connection: Connection, roots: list[str]) -> dict[str, bytes]:
    """Return the retained status of each of these nodes that has one."""
    statuses: dict[str, bytes] = {}

    def hear(message: Message) -> None:
        statuses[message.topic.removesuffix("/status")] = message.payload

    async with connection.listening([f"{root}/status" for root in roots], hear):
        return statuses


async def name_former_nodes(connection: Connection, settings: Mqtt, known: RetainedTopics) -> None:
    """Log the names that this machine had before, for as long as their topics remain."""
    statuses = await read_statuses(connection, list(known.former))
    for root, is_named in known.former.items():
        status = statuses.get(root)
        # With no status, an access rule may be hiding it. If it is online, it has another owner.
        if status == OFFLINE or not is_named:
            old_prefix, _, node = root.rpartition("/")
            options = [] if old_prefix == settings.prefix else ["--prefix", old_prefix]
            discovery_prefix = known.former_discovery.get(root, settings.discovery_prefix)
            if discovery_prefix != settings.discovery_prefix:
                options += ["--discovery-prefix", discovery_prefix]
            log.log(
                logging.WARNING if status in (OFFLINE, None) else logging.INFO,
                "this machine was %s on MQTT before. If no other machine has that name now, "
                "remove its topics and its Home Assistant device with `%s`",
                root,
                shlex.join(["ledd", "forget", *options, node]),
            )
    known.former = {root: True for root in known.former if root in statuses}


def _decode(payload: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(payload, type=dict)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return {}
