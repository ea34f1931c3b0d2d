"""What the tests that all chips share need to know. Each chip's folder has a `cases.py`."""

import importlib
import math
import tomllib
from collections.abc import Mapping
from typing import NamedTuple

from ledd.chips import chip_types
from tests.support.boards import group, lights


class Case(NamedTuple):
    text: str
    """A config with one chip."""
    chip: str
    lights: list[str]
    """The last one covers all the others."""
    limit: float
    """The most that one output may emit."""
    full: float | None = None
    """What the first light emits at full brightness, if that is not `limit`."""
    total: float = math.inf
    """The most that all outputs may emit together."""
    unavoidable: Mapping[str, float] = {}
    """What an output may emit for a moment, whatever its old and its new level."""
    inexact: Mapping[tuple[str, object], float] = {}
    """For a (question, answer) that no driver can allow for: by what share a level may be off."""
    effort: float = 1.0
    """Scales the number of random examples, for a case that differs little from another."""

    def questions(self):
        """Return the `READINGS` of the chip's simulator."""
        chip_type = tomllib.loads(self.text)["chips"][self.chip]["type"]
        return chip_types.load(chip_type, "simulator").SIMULATOR.READINGS

    def error(self, readings):
        return sum(self.inexact.get(reading, 0) for reading in readings.items())


def separate(text, chip, outputs, limit, **more):
    """Return a case with a light on each of these outputs."""
    text += lights(chip, outputs, "perceptual") + group("all", outputs)
    return Case(text, chip, [*outputs, "all"], limit, **more)


def each_answer(questions):
    """Return the fewest sets of readings in which every answer to every question occurs."""
    rows = max(map(len, questions.values()), default=1)
    return [{q: answers[n % len(answers)] for q, answers in questions.items()} for n in range(rows)]


def every_case():
    folders = chip_types.FOLDERS
    modules = (importlib.import_module(f"tests.chips.{folder}.cases") for folder in folders)
    return {name: case for module in modules for name, case in module.CASES.items()}
