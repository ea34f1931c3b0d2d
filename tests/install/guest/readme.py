"""The README's steps for a newcomer."""

import re
from pathlib import Path


def blocks(language):
    """Return the code blocks in that language under "Light an LED", in their order."""
    text = Path("/checks/checkout/README.md").read_text()
    section = re.search(r"(?ms)^## Light an LED\n(.*?)^## ", text)[1]
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", section)
