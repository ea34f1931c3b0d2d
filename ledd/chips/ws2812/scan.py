"""The SPI devices, for `ledd scan`. No strip can be seen on one."""

from collections.abc import Iterator

from ledd.chips.scan import ScanInfo, comment, toml_string
from ledd.hardware import spi_nodes


def _section() -> Iterator[str]:
    yield "# ---- SPI, for strips and rings ----"
    if not (paths := spi_nodes.listed()):
        yield comment(f"There is no SPI device for a strip. For one, {spi_nodes.HOW_TO_ENABLE}.")
        return
    yield from (f"# {toml_string(path)} is on {spi_nodes.bus_of(path)}." for path in paths)
    yield comment("A strip needs a bus to itself, and cannot be seen. If you have one, uncomment:")
    yield "# [chips.ring]"
    yield '# type = "ws2812"'
    yield f"# spi = {toml_string(paths[0])}"
    yield "# pixels = 24"


SCAN = ScanInfo(section=_section)
