"""Work in a process that nobody waits for: a thread that hangs in a mount keeps its own alive."""

import os
import pickle
import select
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def run_apart(job: Callable[[], T], seconds: float) -> T | None:
    """Return the job's result, or None if it fails or takes longer. Call it before any thread."""
    answers, answer = os.pipe()
    if not (child := os.fork()):
        try:
            # A child that outlives us must not hold our caller's pipes open, nor print.
            for descriptor in range(3):
                os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            if not os.fork():
                with open(answer, "wb") as file:
                    pickle.dump(job(), file)
        finally:
            os._exit(0)
    os.close(answer)
    os.waitpid(child, 0)
    with open(answers, "rb") as file:
        ready, _, _ = select.select([file], [], [], seconds)
        return pickle.load(file) if ready and file.peek() else None
