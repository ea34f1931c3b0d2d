"""Keeps the daemon's alerts equal to what the inbox calls for.

The alerts are held, so the daemon ends them if this process dies.
"""

import asyncio
import contextlib
import logging
from typing import Any, NoReturn

from ledd.background.tasks import Keeper
from ledd.dbus.client.cache import ObjectCache
from ledd.dbus.client.client import Client, Properties, Ref
from ledd.dbus.connection import BusError, ErrorReply, address_of
from ledd.dbus.names import element_of
from ledd.desktop.do_not_disturb import DoNotDisturb
from ledd.desktop.inbox import Inbox, Slot
from ledd.desktop.instance import instance_number
from ledd.desktop.rules import Rules
from ledd.desktop.watcher import Watcher
from ledd.logs import Outage
from ledd.model.api.interfaces import LIGHT
from ledd.parsing.text import suggestion

log = logging.getLogger(__name__)

LIKELY_LIGHTS = ("notify", "status")


class Bridge:
    def __init__(self, bus: str, rules: Rules) -> None:
        self._stale = asyncio.Event()
        self._rules = rules
        self._bus = bus
        self._inbox = Inbox(rules, self._on_inbox_change)
        self._do_not_disturb = DoNotDisturb(self._inbox.set_do_not_disturb)
        self._cache = ObjectCache(bus, self)
        self._default_light = ""
        self._on_off_lights: set[str] = set()
        self._sent: dict[Slot, dict[str, Any]] = {}
        self._listed: set[Slot] = set()
        """Those of the sent alerts that the daemon has reported."""
        self._refused: set[Slot] = set()
        """Those of the sent alerts that wait for a reason to be tried again."""
        self._refusals = Outage(log)

    def use(self, rules: Rules) -> None:
        self._rules = rules
        self._refusals.over()
        self._inbox.use(rules)
        self._choose_light()

    async def run(self) -> None:
        """Run until the session bus is lost, and then raise `BusError`."""
        watcher = Watcher(self._inbox)
        await watcher.open()
        with instance_number(address_of(self._bus)) as number:
            if number > 1:
                self._inbox.key_suffix = f"#{number}"
                log.info("another `ledd notify` is running, so our alerts' keys end in #%d", number)
            keepers = [
                Keeper("following do-not-disturb", self._follow_do_not_disturb),
                Keeper("following ledd", self._cache.run),
                Keeper("showing notifications", self._keep_up),
            ]
            for keeper in keepers:
                keeper.start()
            try:
                await watcher.run()
            finally:
                await asyncio.gather(*(keeper.stop() for keeper in keepers))

    async def _follow_do_not_disturb(self) -> None:
        with contextlib.suppress(BusError):  # if the session has ended, so does the watcher
            await self._do_not_disturb.run()

    def appeared(self) -> None:
        self._default_light = ""
        self._refusals.over()
        self._choose_light()

    def vanished(self, reason: str) -> None:
        log.warning("%s; waiting for it", reason)
        self._sent.clear()
        self._listed.clear()

    def added(self, ref: Ref) -> None:
        self.removed(ref)  # what we sent to it before was refused

    def removed(self, ref: Ref) -> None:
        if ref.kind is LIGHT:
            for slot in [slot for slot in self._sent if slot.light == ref.id]:
                self._drop(slot)
            self._choose_light()

    def changed(self, ref: Ref, properties: Properties) -> None:
        if self._refused and properties.keys() & {"Alerts", "Effects"}:
            self._try_again()
        if "Alerts" not in properties:
            return
        keys = {key for key, _, _ in properties["Alerts"]}
        for slot in [slot for slot in self._sent if slot.light == ref.id]:
            if slot.key in keys:
                self._listed.add(slot)
            elif slot in self._listed:  # someone cleared it, so it must not come back
                self._listed.remove(slot)
                self._sent[slot] = {}  # still to be cleared: a group's other members may have it
                self._inbox.forget(slot, self._default_light)

    def _on_inbox_change(self) -> None:
        self._do_not_disturb.refresh()
        self._try_again()

    def _try_again(self) -> None:
        self._sent.update({slot: {} for slot in self._refused if slot in self._sent})
        self._refused.clear()
        self._stale.set()

    def _drop(self, slot: Slot) -> None:
        self._sent.pop(slot, None)
        self._listed.discard(slot)

    def _choose_light(self) -> None:
        if self._cache.client is None:
            return
        lights = {ref.id: p for ref, p in self._cache.objects.items() if ref.kind is LIGHT}
        self._on_off_lights = {id for id, light in lights.items() if light["ColorMode"] == "onoff"}
        candidates = [
            *(id for id in LIKELY_LIGHTS if id in lights),
            *(id for id, light in lights.items() if light["ColorMode"] == "rgb"),
            *lights,
        ]
        choice = self._rules.light or next(iter(candidates), LIKELY_LIGHTS[0])
        if choice != self._default_light:
            self._default_light = choice
            if element_of(choice) in lights:
                log.info("showing notifications on the light %s", choice)
            else:
                log.warning("ledd has no light %r; %s", choice, suggestion(choice, lights))
        self._stale.set()

    async def _keep_up(self) -> NoReturn:
        self._stale.set()  # in case it starts again after a failure
        while True:
            await self._stale.wait()
            await self._do_not_disturb.wait_until_read()  # or a hidden alert would flash
            self._stale.clear()
            if client := self._cache.client:
                await self._send_a_difference(client)

    async def _send_a_difference(self, client: Client) -> None:
        """Make one call, if any is due. Much may change while it is answered."""
        wanted = self._inbox.alerts(self._default_light, self._on_off_lights)
        # Raising comes first, so that the base state does not show between two alerts.
        if slot := next((slot for slot in wanted if self._is_due(slot, wanted[slot])), None):
            self._sent[slot] = wanted[slot]
            command = {**wanted[slot], "key": slot.key, "hold": True}
            call = client.call(Ref(LIGHT, slot.light), "Alert", command)
        elif slot := next((slot for slot in self._sent if slot not in wanted), None):
            self._drop(slot)
            call = client.call(Ref(LIGHT, slot.light), "Clear", slot.key)
        else:
            return
        self._stale.set()
        try:
            await call
        except (BusError, ErrorReply) as error:
            if self._cache.client is client:  # else the cache tells of it
                self._refused.add(slot)
                self._refusals.failed(f"cannot show a notification on {slot.light}: {error}")

    def _is_due(self, slot: Slot, look: dict[str, Any]) -> bool:
        sent = self._sent.get(slot)
        # Each notification has its own dictionary, and gets its own cycles.
        return look is not sent if "cycles" in look else look != sent
