"""Defaults that are not constants: the node, the state folder and the automatic lights."""

import os
import re
import socket
from collections.abc import Iterator

from msgspec import structs

from ledd import limits
from ledd.chips.settings import ChipSettings
from ledd.config.paths import resolve
from ledd.config.pixels import PixelSpan
from ledd.config.schema import Config, Daemon, Light, Pin


def fill_daemon(daemon: Daemon, folder: str) -> Daemon:
    """`folder` is the config file's, from which relative paths count."""
    node = re.sub(r"[^A-Za-z0-9_-]", "-", socket.gethostname())[: limits.ID_CHARACTERS]
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    state_dir = os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or f"{home}/ledd"
    return structs.replace(
        daemon,
        node=daemon.node or node or "ledd",
        state_dir=resolve(daemon.state_dir, folder) if daemon.state_dir else state_dir,
    )


def automatic_lights(config: Config) -> Iterator[tuple[str, str, Light]]:
    """Yield (chip id, light id, light) for the chips that nothing mentions."""
    pins = [pin for light in config.lights.values() for pin in light.pins]
    pins += [input_.pin for input_ in config.inputs.values() if input_.pin]
    pins += [switch.pin for switch in config.switches.values()]
    mentioned = {pin.chip for pin in pins if pin}
    mentioned |= {span.chip for light in config.lights.values() for span in light.pixels or ()}
    for chip_id, chip in config.chips.items():
        if chip_id in mentioned:
            continue
        if chip.is_one_light:
            yield chip_id, chip_id, one_light(chip_id, chip)
        else:
            for output in chip.outputs:
                yield chip_id, f"{chip_id}_{output}", Light(outputs=(Pin(chip_id, output),))


def one_light(chip_id: str, chip: ChipSettings) -> Light:
    if not chip.outputs:
        return Light(pixels=(PixelSpan(chip_id),))
    pins = tuple(Pin(chip_id, output) for output in chip.outputs)
    return Light(rgb=pins) if chip.is_rgb else Light(outputs=pins)
