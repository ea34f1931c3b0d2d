"""The table of chip types. A chip's code is imported only when it is needed.

Each folder in `ledd.chips` has these modules:

- `settings`, whose `SETTINGS` is a `ChipSettings`: the chip's table in the config;
- `driver`, whose `DRIVER` is a `Driver`;
- `simulator`, whose `SIMULATOR` is a `SimChip`;
- `scan`, whose `SCAN` is a `ScanInfo`: what `ledd scan` knows of the chip.
"""

import importlib
from types import ModuleType

# Each folder, and the values of `type` that it serves.
FOLDERS = {
    "cat9532": (
        "cat9532",
        "pca9532",
        "pca9530",
        "pca9531",
        "pca9533",
        "pca9550",
        "pca9551",
        "pca9552",
        "cat9552",
        "pca9553",
    ),
    "cat3626": ("cat3626",),
    "ncp5623b": ("ncp5623b", "ncp5623", "ncp5623c", "ncp5623d"),
    "ncp5612": ("ncp5612",),
    "cat3661": ("cat3661",),
    "pca9685": ("pca9685",),
    "ws2812": ("ws2812", "ws2812b", "ws2811", "sk6812"),
    "apa102": ("apa102", "sk9822"),
    "pwm": ("pwm",),
    "gpio": ("gpio",),
    "kernel": ("kernel",),
}
TYPES = {name: folder for folder, names in FOLDERS.items() for name in names}


def load(chip_type: str, module: str) -> ModuleType:
    """Import one of the modules of this type's folder."""
    return importlib.import_module(f"ledd.chips.{TYPES[chip_type]}.{module}")
