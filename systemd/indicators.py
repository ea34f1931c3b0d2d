"""Usage: indicators.py config | advice COMMAND

For `make install`, which runs it with the ledd that it has just built. `config` prints a config
with this machine's indicator LEDs. `advice` tells how to blink a light of the running service.
"""

import json
import re
import subprocess
import sys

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
    answer = subprocess.check_output([sys.executable, "-I", "-m", "ledd", "status", "--json"])
    status = json.loads(answer)
    print(f"ledd {status['daemon']['version']} is running, with the config /etc/ledd/ledd.toml.")
    lights = [id for id, light in status["lights"].items() if light["available"]]
    best = [id for pattern in _IN_SIGHT for id in lights if re.search(pattern, id)]
    if best:
        print(f"Blink an LED:\n\n    sudo {command} alert {best[0]} --effect blink --duration 3")
    else:
        print("It has no LED to show. 'sudo ledd scan' looks for more. To see simulated ones:")
        print("\n    ledd demo")


if __name__ == "__main__":
    {"config": config, "advice": advice}[sys.argv[1]](*sys.argv[2:])
