"""The commands that the demo offers, spelled so that they survive copying and pasting."""

import os
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from ledd.demo.servers import LOOPBACK
from ledd.demo.simulation import NODE, Addresses

_CONTINUED = " \\"
_INDENT = "  "


def program() -> list[str]:
    """Return what runs ledd in another terminal, where no virtual environment is active."""
    if shutil.which("ledd") and "VIRTUAL_ENV" not in os.environ:
        return ["ledd"]
    script = Path(sysconfig.get_path("scripts"), "ledd")
    return [str(script)] if script.exists() else [sys.executable, "-m", "ledd"]


def ledd_set(ledd: list[str], bus: str, light: str, effect: str) -> list[str]:
    """Like the others, it returns a command as the phrases between which a line may break."""
    return [shlex.join(ledd), f"set {light}", f"--effect {effect}", f"--bus {shlex.quote(bus)}"]


def mosquitto_pub(port: int, light: str, effect: str) -> list[str]:
    return [
        f"mosquitto_pub -h {LOOPBACK} -p {port}",
        f"-t ledd/{NODE}/lights/{light}/set",
        f"""-m '{{"effect": "{effect}"}}'""",
    ]


def commands(addresses: Addresses, ledd: list[str]) -> list[list[str]]:
    """Return a command for each client, and for a different light, so that all can show at once."""
    offered = []
    if addresses.bus:
        offered += [
            ledd_set(ledd, addresses.bus, "status", "rainbow"),
            [
                f"busctl --address={shlex.quote(addresses.bus)}",
                "call org.ledd.Ledd1",
                "/org/ledd/Ledd1/lights/keys",
                "org.ledd.Ledd1.Light",
                "Set 'a{sv}' 1 color s gold",
            ],
        ]
    if addresses.port:
        offered.append(mosquitto_pub(addresses.port, "bar", "chase"))
    return offered


def folded(phrases: list[str], width: int) -> str:
    """Break a command with backslashes, so that the terminal need not wrap it."""
    lines = [phrases[0]]
    for number, phrase in enumerate(phrases[1:], 2):
        ending = "" if number == len(phrases) else _CONTINUED
        if len(f"{lines[-1]} {phrase}{ending}") < width:
            lines[-1] += f" {phrase}"
        else:
            lines.append(_INDENT + phrase)
    return f"{_CONTINUED}\n".join(lines)
