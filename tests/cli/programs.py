"""`ledd` commands that keep running, as processes."""

import os
import sys

from ledd.demo.servers import Child
from tests.support.waiting import TIMEOUT_S, until


class Program:
    def __init__(self, log, *arguments, **env):
        self._log = log
        self._child = Child([sys.executable, "-m", "ledd", *arguments], log, os.environ | env)
        self.signal = self._child.process.send_signal

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, text, count=1):
        until(lambda: self.output.count(text) >= count)

    def wait_exit(self):
        return self._child.process.wait(TIMEOUT_S)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._child.stop()
        print(self.output)
        assert "Traceback" not in self.output
