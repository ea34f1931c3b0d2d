"""The LED that is known to be lit at brightness 0. Only `ledd scan` and `ledd check` ask."""

import re
from pathlib import Path

from ledd.chips.kernel.files import LedReader
from ledd.hardware import nodes

_ACTIVE_LOW = 1  # in the last cell of a device tree's `gpios`


def is_lit_at_zero(led: LedReader) -> bool:
    """Users report that of a Raspberry Pi 5's ACT, unless `act_led_activelow` has turned it."""
    model = nodes.board_model()
    if led.name != "ACT" or not re.match(r"Raspberry Pi (Compute Module )?5\b", model):
        return False
    cells = nodes.attribute(Path(led.led.path, "of_node/gpios"))
    return not cells or bool(ord(cells[-1]) & _ACTIVE_LOW)
