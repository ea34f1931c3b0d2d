"""One module a chip: its settings, and a driver that takes levels in and puts writes out."""

from ledd.chips.cat3626 import Cat3626
from ledd.chips.cat3661 import Cat3661
from ledd.chips.cat9532 import Cat9532
from ledd.chips.ncp5612 import Ncp5612
from ledd.chips.ncp5623b import Ncp5623b, Ncp5623c
from ledd.chips.settings import ChipSettings

TYPES: dict[str, type[ChipSettings]] = {
    "cat9532": Cat9532,
    "pca9532": Cat9532,
    "cat3626": Cat3626,
    "ncp5623b": Ncp5623b,
    "ncp5623": Ncp5623b,
    "ncp5623c": Ncp5623c,
    "ncp5623d": Ncp5623b,
    "ncp5612": Ncp5612,
    "cat3661": Cat3661,
}
