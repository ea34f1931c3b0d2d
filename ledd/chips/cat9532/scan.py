"""What `ledd scan` knows of the CAT9532 and its relatives."""

from ledd.chips.scan import Guess, ScanInfo

_GUESS = Guess(
    "cat9532",
    "It may be a CAT9532 or PCA9532. A read cannot tell those from a PCA9552, whose on and off "
    "are the other way round, from their smaller relatives (PCA9530, 31, 33, 50, 51 and 53), or "
    "from an unrelated chip. If it is one of these parts, uncomment this and set `type` to its "
    "name.",
)

SCAN = ScanInfo(dict.fromkeys(range(0x60, 0x68), _GUESS))
