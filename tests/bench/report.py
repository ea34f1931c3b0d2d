"""The results, as the Markdown table of docs/performance.md."""

import os
import platform
import re
from pathlib import Path
from typing import NamedTuple

HEAD = "| Measure | Result | Target | Verdict |\n|---|---|---|---|"


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    met: bool | None = None

    def __str__(self):
        verdict = {None: "", True: "met", False: "**missed**"}[self.met]
        return f"| {self.measure} | {self.result} | {self.target} | {verdict} |"


def machine():
    model = re.search(r"^(?:model name|Model)\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M)
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"Linux {platform.release().partition('-')[0]}, Python {platform.python_version()}; "
        f"load average {os.getloadavg()[0]:.1f} at the start."
    )
