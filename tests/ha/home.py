"""A real, headless Home Assistant in the test's own process.

It is started through internal APIs, because its own bootstrap loads the default integrations
(frontend, analytics and more) whatever the configuration says.
"""

import contextlib
import socket
from unittest import mock

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.components import mqtt
from homeassistant.core_config import async_process_ha_core_config
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component

from ledd.demo.servers import LOOPBACK
from tests.support.waiting import eventually, eventually_equal

PLATFORMS = {"light", "binary_sensor", "button", "switch", "sensor", "number", "scene", "event"}


@contextlib.contextmanager
def patched():
    with (
        # `http` finds its own address by connecting a UDP socket to a public and a multicast
        # address. Answer for it, so that nothing leaves loopback.
        mock.patch(
            "homeassistant.components.network.util.async_get_source_ip", return_value=LOOPBACK
        ),
        # Load the platforms up front, as on any boot but the first. Loading several at once
        # from one discovery message races, and logs a spurious warning.
        mock.patch.object(mqtt, "_platforms_in_use", side_effect=lambda *_: set(PLATFORMS)),
        mock.patch.multiple(
            "homeassistant.components.mqtt.client",
            DISCOVERY_COOLDOWN=0.1,
            INITIAL_SUBSCRIBE_COOLDOWN=0.05,
            RECONNECT_INTERVAL_SECONDS=0.5,
            # A busy machine may take longer than its 10 s to work through hundreds of lights.
            TIMEOUT_ACK=120,
        ),
    ):
        yield


class Home:
    """Its registries last from `start` to `start`. An entity is named like "light.power"."""

    def __init__(self, broker, folder):
        self._broker = broker
        self._folder = folder
        (folder / "configuration.yaml").touch()
        with socket.create_server((LOOPBACK, 0)) as free:
            self._http = {"server_host": [LOOPBACK], "server_port": free.getsockname()[1]}
        self.hass = None

    async def start(self):
        config = {"http": self._http}
        self.hass = hass = core.HomeAssistant(str(self._folder))
        hass.config.skip_pip = True
        loader.async_setup(hass)
        hass.config_entries = config_entries.ConfigEntries(hass, config)
        await bootstrap.async_load_base_functionality(hass)
        await async_process_ha_core_config(hass, {"time_zone": "UTC", "country": "US"})
        for domain in ("homeassistant", "http", "mqtt", "light", "scene"):
            assert await async_setup_component(hass, domain, config), domain
        if not hass.config_entries.async_entries("mqtt"):
            await self._add_broker()
        [entry] = hass.config_entries.async_entries("mqtt")
        assert entry.state is config_entries.ConfigEntryState.LOADED
        await hass.async_start()
        await eventually(lambda: mqtt.is_connected(hass))

    async def _add_broker(self):
        flow = self.hass.config_entries.flow
        step = await flow.async_init("mqtt", context={"source": "user"})
        answers = {"broker": self._broker.host, "port": self._broker.port}
        if "other_settings" in step["data_schema"].schema:
            answers["other_settings"] = {"set_client_cert": False, "set_ca_cert": "off"}
        step = await flow.async_configure(step["flow_id"], answers)
        assert step["type"] == "create_entry", step

    async def stop(self):
        hass, self.hass = self.hass, None
        if hass is None:
            return
        data = hass.data.get("mqtt")
        await hass.async_stop(force=True)
        # Home Assistant leaves this socket to the process's exit. Drop it in the same way.
        if data and (sock := data.client._mqttc.socket()):
            hass.loop.remove_reader(sock)
            hass.loop.remove_writer(sock)
            sock.close()

    def states(self):
        """Return the state of every entity."""
        return {_short(each.entity_id): each.state for each in self.hass.states.async_all()}

    def registry(self):
        """Return every registered entity's entry."""
        entries = entity_registry.async_get(self.hass).entities
        return {_short(id): entry for id, entry in entries.items()}

    def attributes(self, entity):
        state = self.hass.states.get(_full(entity))
        return {"state": state.state, **state.attributes} if state else {}

    async def expect(self, entity, state, **attributes):
        expected = {"state": state, **attributes}
        await eventually_equal(
            lambda: {key: self.attributes(entity).get(key) for key in expected}, expected
        )

    async def snapshot(self, name, entities):
        """Make the scene "scene.NAME" of these entities as they are now."""
        data = {"scene_id": f"bench_{name}", "snapshot_entities": list(map(_full, entities))}
        await self.hass.services.async_call("scene", "create", data, blocking=True)

    async def add_light_group(self, name, entities):
        """Make the entity "light.NAME", as the page for helpers does."""
        flow = self.hass.config_entries.flow
        step = await flow.async_init("group", context={"source": "user"})
        step = await flow.async_configure(step["flow_id"], {"next_step_id": "light"})
        answers = {"name": f"bench {name}", "entities": list(map(_full, entities))}
        step = await flow.async_configure(step["flow_id"], answers)
        assert step["type"] == "create_entry", step

    async def call(self, entity, service, **data):
        domain, _ = entity.split(".")
        data["entity_id"] = _full(entity)
        await self.hass.services.async_call(domain, service, data, blocking=True)


def _full(entity):
    return entity.replace(".", ".bench_")


def _short(entity_id):
    return entity_id.replace(".bench_", ".")
