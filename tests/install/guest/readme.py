"""The README's steps for a newcomer."""

import re
from pathlib import Path


def blocks(language, heading="Light an LED"):
    """Return the code blocks in that language under a heading, in their order."""
    text = Path("/checks/checkout/README.md").read_text()
    section = re.search(rf"(?ms)^## {heading}\n(.*?)^## ", text)[1]
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", section)
