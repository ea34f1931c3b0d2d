"""What `ledd scan` knows of the CAT3626."""

from ledd.chips.scan import Guess, ScanInfo

_GUESS = Guess(
    "cat3626",
    "A read cannot tell a CAT3626 from a CAT9532 strapped to this address, or from an unrelated "
    "chip. If it is one of the two, uncomment this and set `type` to its name.",
)
_EXAMPLE = """\
A CAT3626 may be silent while its EN pin is low, and so may a CAT9532 while RESET is.
[chips.keys]
type = "cat3626"
bus = 1
enable = "GPIO17"
"""

SCAN = ScanInfo({0x66: _GUESS}, _EXAMPLE)
