"""Keeps the broker's retained topics equal to the model, for the life of one connection."""

import asyncio
from collections.abc import Mapping
from functools import partial

from ledd.background import tasks
from ledd.background.timer import Timer
from ledd.model.api.interfaces import Signal
from ledd.model.api.object import Listener, Object
from ledd.model.model import Model
from ledd.model.saved_state.saver import SavedValue
from ledd.mqtt.broker.outbox import Outbox
from ledd.mqtt.home_assistant import DESCRIBED_BY, Discovery
from ledd.mqtt.node import payloads
from ledd.mqtt.node.retained_topics import RetainedTopics
from ledd.mqtt.node.topics import Topics


class Publisher(Listener):
    """A `Listener`. It removes no topic before `remove_stale` is called."""

    def __init__(
        self,
        model: Model,
        topics: Topics,
        discovery: Discovery | None,
        retained: RetainedTopics,
        saved: SavedValue,
        outbox: Outbox,
    ) -> None:
        self._model = model
        self._topics = topics
        self._discovery = discovery
        self._saved = saved
        self._outbox = outbox
        self._retained = retained
        self._described: dict[str, int] = {}
        """The hash of the last message on each discovery topic."""
        self._may_remove = self._stale = False
        self._sweeper: asyncio.Task[None] | None = None
        self._to_repeat: list[Object] = []
        self._repeater = Timer(self._repeat_some)

    def start(self) -> None:
        self._described.clear()
        self._model.subscribe(self)
        self.reconfigured(list(self._model.objects()), [])

    def stop(self) -> None:
        self._model.unsubscribe(self)
        self._repeater.cancel()
        self.keep_stale()

    def keep_stale(self) -> None:
        self._may_remove = False
        if self._sweeper:
            self._sweeper.cancel()

    def remove_stale(self) -> None:
        """Remove the topics of the objects that have left the config, now and from now on."""
        self._may_remove = True
        if self._stale:
            self.reconfigured([], [])

    def adopt(self, found: RetainedTopics) -> None:
        """Take these topics as ours, so that those with no object are removed."""
        self._retained.add(found)
        self.reconfigured([], [])

    def sample(self) -> list[str]:
        """Return the topics of one object of each kind, the daemon's state first."""
        objects = {obj.kind: obj for obj in self._model.objects()}.values()
        described = [self._discovery.topic(obj) for obj in objects] if self._discovery else []
        return [*map(self._topics.state, objects), *described]

    def repeat(self, at_once: int | None = None) -> None:
        """Publish everything again; with `at_once`, only so many objects in each second."""
        self._described.clear()
        self._to_repeat = list(self._model.objects())
        self._at_once = at_once or len(self._to_repeat)
        self._repeat_some(0.0)

    def _repeat_some(self, due_s: float) -> None:
        for obj in self._to_repeat[: self._at_once]:
            self._describe(obj)
            self._report(obj)
        del self._to_repeat[: self._at_once]
        if self._to_repeat:
            self._repeater.set(asyncio.get_running_loop().time() + 1)

    def changed(self, obj: Object, properties: Mapping[str, object]) -> None:
        if not DESCRIBED_BY.isdisjoint(properties):
            self._describe(obj)
        self._report(obj)

    def signalled(self, obj: Object, signal: Signal, word: str) -> None:
        self._outbox.tell_fresh(self._topics.signal(obj, signal), payloads.signal(word))

    def reconfigured(self, added: list[Object], removed: list[Object]) -> None:
        gone = set(removed)
        self._to_repeat = [obj for obj in self._to_repeat if obj not in gone]
        states: set[str] = set()
        entities: dict[str, dict[str, str]] = {}
        for obj in self._model.objects():
            states.add(self._topics.state(obj))
            if self._discovery:
                entities[self._discovery.topic(obj)] = self._discovery.platforms(obj)
                self._describe(obj)
        for obj in added:
            self._report(obj)

        wanted = RetainedTopics(self._topics.root, states, entities)
        self._retained.add(wanted)
        self._retained.save(self._saved)
        if self._sweeper:
            self._sweeper.cancel()
        self._stale = (self._retained.states, self._retained.entities) != (states, entities)
        if self._stale and self._may_remove:
            for topic in self._retained.entities.keys() - entities:
                self._outbox.retain(topic, partial(self._unless_repeated, topic, b""))
            self._sweeper = tasks.start("removing stale topics", self._sweep(states, entities))

    async def _sweep(self, states: set[str], entities: dict[str, dict[str, str]]) -> None:
        """Remove all but these. Nothing is forgotten before the broker has removed it."""
        # Entities go first: Home Assistant logs an error if one's state is deleted under it.
        await self._outbox.caught_up()
        for topic in self._retained.states - states:
            self._outbox.retain(topic, bytes)
        await self._outbox.caught_up()
        self._retained.states, self._retained.entities = states, entities
        self._retained.save(self._saved)
        self._described = {t: h for t, h in self._described.items() if t in entities}

    def _report(self, obj: Object) -> None:
        topic = self._topics.state(obj)
        if obj.kind.has_events:
            state = self._state(obj)
            self._outbox.retain(topic, lambda: state, event=True)
        else:
            self._outbox.retain(topic, partial(self._state, obj))

    def _state(self, obj: Object) -> bytes:
        return payloads.state(obj.kind, self._model.events.announced(obj))

    def _describe(self, obj: Object) -> None:
        if discovery := self._discovery:
            topic = discovery.topic(obj)
            self._outbox.retain(topic, partial(self._description, discovery, topic, obj))

    def _description(self, discovery: Discovery, topic: str, obj: Object) -> bytes | None:
        message = discovery.message(obj, self._retained.entities.get(topic, {}))
        return self._unless_repeated(topic, message)

    def _unless_repeated(self, topic: str, message: bytes) -> bytes | None:
        if self._described.get(topic) == hash(message):
            return None
        self._described[topic] = hash(message)
        return message
