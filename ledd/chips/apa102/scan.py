"""What `ledd scan` knows of pixels with a clock."""

from ledd.chips.scan import ScanInfo

SCAN = ScanInfo(
    example="""\
APA102 or SK9822 pixels are on `spi`, or on two GPIO lines. This is Pimoroni's Blinkt.
[chips.blinkt]
type = "apa102"
data = "GPIO23"
clock = "GPIO24"
pixels = 8
"""
)
