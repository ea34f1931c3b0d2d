"""Usage: indicators.py config | advice COMMAND

For `make install`, which runs it with the ledd that it has just built. `config` prints a config
with this machine's indicator LEDs. `advice` tells how to blink a light of the running service.
"""

import json
import re
import sys
from subprocess import PIPE, run

from ledd import __version__

_INTRODUCTION = """\
# ledd's config. `make install` wrote it, with this machine's own LEDs, and never changes it again.
# `sudo ledd scan` also looks for chips on the buses. Every key is in the manual's config.md.
# After a change, run `sudo systemctl reload ledd`.
"""
# The easiest to see come first. Many a laptop lists LEDs that it does not have.
_IN_SIGHT = ("^capslock$", "^act$", "status|user|heartbeat|power|pwr", "")


def config():
    from ledd.chips.kernel.scan import SCAN

    print(_INTRODUCTION, *SCAN.section(), sep="\n")


def advice(command):
    print(f"ledd {__version__} is running, with the config /etc/ledd/ledd.toml.")
    answer = run([sys.executable, "-I", "-m", "ledd", "status", "--json"], stdout=PIPE)
    if answer.returncode:  # it has said why; a config may keep ledd off the system bus
        return
    status = json.loads(answer.stdout)
    lights = [id for id, light in status["lights"].items() if light["available"]]
    best = [id for pattern in _IN_SIGHT for id in lights if re.search(pattern, id)]
    if best:
        print(f"Blink an LED:\n\n    sudo {command} alert {best[0]} --effect blink --duration 3")
    else:
        print("It has no LED to show. 'sudo ledd scan' looks for more. To see simulated ones:")
        print("\n    ledd demo")


if __name__ == "__main__":
    {"config": config, "advice": advice}[sys.argv[1]](*sys.argv[2:])
