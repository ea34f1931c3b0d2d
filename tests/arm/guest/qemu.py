"""What QEMU says of its own models. ttyS0 is wired to its monitor, which speaks QMP."""

import base64
import functools
import itertools
import json
import os
import tty
from pathlib import Path

_ids = itertools.count()


def ask(command, **arguments):
    return _exchange(_monitor(), command, arguments)


@functools.cache
def _monitor():
    port = os.fdopen(os.open("/dev/ttyS0", os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0)
    tty.setraw(port)
    # Until now the port may have echoed part of the greeting. This byte resets QMP's parser.
    port.write(b"\xff\n")
    _exchange(port, "qmp_capabilities", {})
    return port


def _exchange(port, command, arguments):
    id = next(_ids)
    port.write(json.dumps({"execute": command, "arguments": arguments, "id": id}).encode() + b"\n")
    # Before the answer come events, and at first what is left of the greeting.
    while f'"id": {id}'.encode() not in (line := port.readline()):
        pass
    answer = json.loads(line)
    assert "return" in answer, answer
    return answer["return"]


def led(number, chip="panel"):
    """Return "on", "off", "pwm0" or "pwm1" for a PCA9552's pin."""
    return ask("qom-get", path=f"/machine/peripheral/{chip}", property=f"led{number}")


def leds(chip="panel"):
    """Return the pins that are not off."""
    return {number: state for number in range(16) if (state := led(number, chip)) != "off"}


def set_led(number, state):
    ask("qom-set", path="/machine/peripheral/panel", property=f"led{number}", value=state)


def word(address):
    """Return the 32 bits at a physical address."""
    line = ask("human-monitor-command", **{"command-line": f"xp /1wx {address:#x}"})
    return int(line.split()[-1], 16)


def sent():
    """Return what ttyS3 has sent since the last call."""
    return base64.b64decode(ask("ringbuf-read", device="wire", size=4096, format="base64"))


class Gpio:
    """The processor's GPIO controller. A line is given by its offset."""

    label = "1e780000.gpio"

    def value(self, line):
        return int(ask("qom-get", **self._pin(line)))

    def drive(self, line, high):
        ask("qom-set", **self._pin(line), value=high)

    def number(self, line):
        """Return the number that the kernel's trace gives this line."""
        [base] = Path("/sys/bus/platform/devices", self.label).glob("gpio/gpiochip*/base")
        return int(base.read_text()) + line

    def _pin(self, line):
        bank, bit = divmod(line, 8)
        return {"path": "/machine/soc/gpio", "property": f"gpio{chr(ord('A') + bank)}{bit}"}


GPIO = Gpio()
