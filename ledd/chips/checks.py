"""The results of a chip's test."""

from typing import NamedTuple

PASS, FAIL, UNKNOWN = "pass", "fail", "unknown"
DEVICES, ANSWERS, REGISTERS, SENT = "devices", "answers", "registers", "sent"


class Check(NamedTuple):
    check: str
    result: str
    """UNKNOWN is for what cannot be seen from here."""
    detail: str
    """What was found; and unless it passed, what to look at."""


def verdict(check: str, passed: bool, if_passed: str, if_failed: str) -> Check:
    return Check(check, PASS, if_passed) if passed else Check(check, FAIL, if_failed)


ANSWERED = Check(ANSWERS, PASS, "it answers at its address")
LIT = Check("lit", UNKNOWN, "ledd cannot see the light: look, while `ledd test --show` runs")
NOT_HELD = "it does not hold what is written: is it the part that `type` names, at that address?"


def registers(hold: bool) -> Check:
    return verdict(REGISTERS, hold, "they hold what is written", NOT_HELD)
