"""A button of a daemon that runs on the real clock. No gesture here depends on a time limit."""

import time

from ledd.hardware.ports import Line

LINE = Line("GPIO27")
KNOB = '[inputs.knob]\nline = "GPIO27"\ndebounce = 0\n'
CLICKS = KNOB + 'button = ["click"]\n'
HOLDS = KNOB + 'button = ["hold"]\nhold_time = 0.1\n'


def click(board, times=1):
    for down in (True, False) * times:
        board.pull(LINE, down)
        time.sleep(0.0001)  # so that each edge has a time of its own
