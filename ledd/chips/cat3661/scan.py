"""What `ledd scan` knows of the CAT3661."""

from ledd.chips.scan import ScanInfo

SCAN = ScanInfo(
    example="""\
A CAT3661 is not on a bus.
[chips.beacon]
type = "cat3661"
enable = "GPIO25"
rset_ohms = 60000
"""
)
