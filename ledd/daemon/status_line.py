"""The line that `systemctl status` shows."""

from collections.abc import Mapping

from ledd.daemon.systemd import SystemdNotifier
from ledd.model.api import interfaces
from ledd.model.api.object import Listener, Object
from ledd.model.model import Model


class StatusLine(Listener):
    """A `Listener` that keeps the line up to date."""

    def __init__(self, model: Model, notifier: SystemdNotifier) -> None:
        self._model = model
        self._notifier = notifier
        model.subscribe(self)

    def line(self) -> str:
        chips, lights = self._model.chips, len(self._model.lights)
        if not chips:
            return "No chips are configured; run `ledd scan`, edit the config, and reload"
        counts = f"{len(chips)} chip{'s' * (len(chips) != 1)}, {lights} light{'s' * (lights != 1)}"
        faults = [f"{id} {' '.join(chip.faults)}" for id, chip in chips.items() if chip.faults]
        return counts + ("; faults: " + ", ".join(faults) if faults else "")

    def changed(self, obj: Object, properties: Mapping[str, object]) -> None:
        if obj.kind is interfaces.CHIP and "Faults" in properties:
            self._notifier.status(self.line())

    def reconfigured(self, added: list[Object], removed: list[Object]) -> None:
        self._notifier.status(self.line())
