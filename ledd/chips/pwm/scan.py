"""The PWM chips, for `ledd scan`."""

from collections.abc import Iterator

from ledd.chips.scan import ScanInfo, comment, toml_string
from ledd.hardware import pwm_chips
from ledd.parsing.text import printable


def _section() -> Iterator[str]:
    yield "# ---- PWM ----"
    chips = []
    for chip in pwm_chips.listed():
        if chip.users:
            yield comment(f"{chip.path.name} is left out, as it serves {printable(chip.users[0])}.")
            continue
        chips.append(chip)
        channels = f"the channels 0 to {chip.channels - 1}" if chip.channels > 1 else "channel 0"
        yield f"# {toml_string(pwm_chips.lasting(chip))} is {chip.path.name} now, with {channels}."
    if not chips:
        yield comment(f"There is no free PWM chip. For one, {pwm_chips.HOW_TO_ENABLE}.")
        return
    yield comment("If a channel has an LED on it, and nothing else uses it, uncomment:")
    yield "# [chips.lamp]"
    yield '# type = "pwm"'
    yield f"# pwm = {toml_string(pwm_chips.lasting(chips[0]))}"
    yield "# channel = 0"


SCAN = ScanInfo(section=_section)
