"""What a real kernel does, and the simulator does not: edges that are late, missing or wrong."""

import pytest

from ledd.engine.debouncer import Debouncer, Sample
from ledd.hardware.ports import Edge

CASES = {
    "the return from a spike has no edge": (
        [Sample(2, False, [Edge(1, True)])],
        [],
    ),
    "the last edge of a bounce has the wrong direction": (
        [Sample(2, True, [Edge(1, True), Edge(1.001, False)])],
        [Edge(1.001, True)],
    ),
    "a spike is read before its edges come": (
        [Sample(1, True, []), Sample(2, False, [Edge(0.999, True), Edge(1.001, False)])],
        [],
    ),
    "an edge comes between the level and the edges": (
        [Sample(1, False, [Edge(1.001, True)]), Sample(2, True, [])],
        [Edge(1.001, True)],
    ),
    "a change has no edge": (
        [Sample(1, True, []), Sample(2, True, [])],
        [Edge(1, True)],
    ),
}


@pytest.mark.parametrize(("readings", "expected"), CASES.values(), ids=CASES)
def test_only_a_level_that_lasted_counts(readings, expected):
    debouncer = Debouncer(0.02)
    assert [edge.high for edge in debouncer.take(Sample(0, False, []))] == [False]
    assert [edge for reading in readings for edge in debouncer.take(reading)] == expected
