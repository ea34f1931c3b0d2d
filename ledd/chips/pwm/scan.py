"""The PWM chips, for `ledd scan`."""

from collections.abc import Iterator

from ledd.chips.scan import ScanInfo, comment, toml_string
from ledd.hardware import pwm_chips


def _section() -> Iterator[str]:
    yield "# ---- PWM ----"
    if not (chips := pwm_chips.listed()):
        yield comment(f"There is no PWM chip. For one, {pwm_chips.HOW_TO_ENABLE}.")
        return
    for chip in chips:
        channels = f"the channels 0 to {chip.channels - 1}" if chip.channels > 1 else "channel 0"
        yield f"# {toml_string(pwm_chips.lasting(chip))} is {chip.path.name} now, with {channels}."
    yield comment("A channel may run a fan or a screen. If one has an LED on it, uncomment:")
    yield "# [chips.lamp]"
    yield '# type = "pwm"'
    yield f"# pwm = {toml_string(pwm_chips.lasting(chips[0]))}"
    yield "# channel = 0"


SCAN = ScanInfo(section=_section)
