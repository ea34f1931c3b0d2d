"""GetManagedObjects when it takes many slices, as it does for thousands of lights."""

import asyncio
import contextlib
import random
from unittest.mock import Mock

import pytest

from ledd.background import slices
from ledd.dbus.client.cache import ObjectCache
from ledd.dbus.client.client import Ref
from ledd.dbus.connection import ErrorReply
from ledd.dbus.server.calls import SLOW_CALLS
from ledd.model.api.interfaces import LIGHT, SET
from tests.dbus.server.test_server import FIRST, LIGHTS, client, daemon, service, set_all
from tests.support.boards import panels
from tests.support.rig import CALLER
from tests.support.waiting import eventually

__all__ = ["client", "daemon", "service"]  # fixtures


@pytest.fixture(autouse=True)
def _one_object_in_each_slice(monkeypatch):
    monkeypatch.setattr(slices, "SLICE_S", 0.0)


async def begun(client, service):
    """Make a call, and return its task once its reply is being built."""
    task = asyncio.create_task(client.read_managed())
    while not service._export._signals._held:
        assert not task.done()
        await asyncio.sleep(0)
    return task


async def test_a_command_overtakes_it_and_a_later_call_sees_that_command(
    client, service, monkeypatch
):
    monkeypatch.setattr(slices, "REST_S", 3600)
    first = await begun(client, service)
    await client.call(FIRST, "Set", {"brightness": 7})
    assert not first.done()
    second = asyncio.create_task(client.read_managed())
    manager = service._export._calls.managed_objects
    await eventually(lambda: manager.waiting)
    manager.slices.finish()
    assert (await second)[FIRST]["Brightness"] == 7
    assert len(await first) == LIGHTS + 1 + LIGHTS // 16


async def test_a_cache_misses_nothing_that_changes_meanwhile(tmp_path, bus, daemon, service):
    cache, chance = ObjectCache(bus.address, Mock()), random.Random(1)
    following = asyncio.create_task(cache.run())
    while not service._export._signals._held:
        await asyncio.sleep(0)
    (tmp_path / "ledd.toml").write_text(f'[dbus]\nbus = "off"\n{panels(LIGHTS // 16 - 1)}')
    await daemon.reload()
    await set_all(daemon.model, 9)
    while not cache.client:
        light = daemon.model.find(LIGHT, chance.choice(list(daemon.model.lights)))
        light.call(SET, {"brightness": chance.randrange(1, 256)}, CALLER)
        daemon.model.events.flush()
        await asyncio.sleep(0.005)

    def cached():
        return {ref: it["Brightness"] for ref, it in cache.objects.items() if ref.kind is LIGHT}

    lights = [obj for obj in daemon.model.objects() if obj.kind is LIGHT]
    await eventually(lambda: cached() == {Ref(LIGHT, it.id): it.brightness for it in lights})
    following.cancel()
    with contextlib.suppress(asyncio.CancelledError):
        await following


async def test_waiting_calls_are_bounded_and_answered_at_a_stop(
    tmp_path, daemon, client, service, monkeypatch
):
    (tmp_path / "ledd.toml").write_text(f'[dbus]\nbus = "off"\n{panels(1)}')
    await daemon.reload()
    monkeypatch.setattr(slices, "REST_S", 3600)
    calls = [await begun(client, service)]
    calls += [asyncio.create_task(client.read_managed()) for _ in range(SLOW_CALLS + 1)]
    with pytest.raises(ErrorReply, match="waiting already"):
        await calls.pop()
    await service.stop()
    assert [len(objects) for objects in await asyncio.gather(*calls)] == [18] * (SLOW_CALLS + 1)


async def test_a_bug_fails_the_call_and_signals_go_on(daemon, client, service, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(daemon.model.find(*FIRST), "read", lambda: 1 / 0)
        with pytest.raises(ErrorReply, match="internal error"):
            await client.read_managed()
    assert not service._export._signals._held
    assert FIRST in await client.read_managed()
