"""The daemon's own object, whose members act on all the lights at once."""

from collections.abc import Awaitable, Callable, Mapping

from ledd import __version__, limits
from ledd.background.timer import Timer
from ledd.config.schema import Config
from ledd.model.api import commands, interfaces
from ledd.model.api.events import ModelObject
from ledd.model.api.object import Caller
from ledd.model.context import Context
from ledd.model.lights.light import Light
from ledd.model.objects.named_alert import NamedAlert
from ledd.parsing.text import printable

LAMP_TEST_S = 3.0


class DaemonObject(ModelObject):
    kind = interfaces.DAEMON
    version = __version__

    def __init__(
        self, context: Context, reload: Callable[[], Awaitable[None]], simulated: bool
    ) -> None:
        super().__init__("")
        self.reload = reload
        self.simulated = simulated
        self._context = context
        self._lamp_test = Timer(self._end_lamp_test)

    def configure(
        self, config: Config, lights: Mapping[str, Light], alerts: Mapping[str, NamedAlert]
    ) -> None:
        self.node = config.daemon.node
        self.warnings = tuple(printable(str(it)) for it in config.warnings[: limits.MISTAKES])
        self._lights = lights.values()
        self._alerts = alerts.values()

    @property
    def quiet(self) -> bool:
        return self._context.quiet

    @property
    def dimmer(self) -> int:
        return int(self._context.dimmer.end)

    def set(self, raw: object, caller: Caller) -> None:
        command = commands.read_daemon_command(raw)
        self.apply(command.quiet, command.dimmer, command.transition)

    def apply(self, quiet: str | None, dimmer: int | None, transition_s: float | None) -> None:
        if quiet is not None or dimmer is not None:
            context, seconds = self._context, transition_s or 0.0
            context.quiet = commands.switched(quiet, self.quiet)
            if dimmer is not None:
                context.dimmer = context.dimmer.to(dimmer, context.loop.time(), seconds)
            context.events.touch(self)
            self._redraw(seconds)

    def lamp_test(self) -> None:
        """A call during a test does not extend it, so that no caller can hide alerts for ever."""
        context = self._context
        if context.lamp_test_ends_s is None:
            context.lamp_test_ends_s = context.loop.time() + LAMP_TEST_S
            self._lamp_test.set(context.lamp_test_ends_s)
            self._redraw()

    def clear_alerts(self) -> None:
        """A named alert stays for as long as its condition holds."""
        now = self._context.loop.time()
        for alert in self._alerts:
            alert.activate(False)
        for light in self._lights:
            light.drop(lambda alert: not alert.named, now)

    def close(self) -> None:
        self._lamp_test.cancel()
        self._context.lamp_test_ends_s = None

    def _end_lamp_test(self, due_s: float) -> None:
        self._context.lamp_test_ends_s = None
        self._redraw()

    def _redraw(self, transition_s: float = 0.0) -> None:
        now = self._context.loop.time()
        for light in self._lights:
            light.redraw(transition_s, now)
