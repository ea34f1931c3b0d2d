import logging
import socket
import sys

import pytest
from homeassistant.const import __version__

from ledd.demo.servers import LOOPBACK
from tests.ha.board import AT_REST, BOARD
from tests.ha.home import Home, patched
from tests.support.waiting import eventually_equal


def pytest_report_header():
    return f"Home Assistant {__version__}"


def _stay_on_loopback(event, arguments):
    """A new release must not find a way around the patches."""
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        sock, address = arguments
        if (event, address) == ("socket.bind", ("", 0)):  # paho, before it connects
            return
        if sock.family in (socket.AF_INET, socket.AF_INET6) and address[0] != LOOPBACK:
            raise RuntimeError(f"{event} to {address} would leave loopback")


sys.addaudithook(_stay_on_loopback)


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.messages = []

    def emit(self, record):
        self.messages.append(record.getMessage())


@pytest.fixture
def complaints():
    """Home Assistant's warnings and errors. Any that is left here fails the test."""
    handler = Complaints()
    logger = logging.getLogger("homeassistant")
    logger.addHandler(handler)
    yield handler.messages
    logger.removeHandler(handler)
    assert handler.messages == []


@pytest.fixture
async def stopped_home(broker, tmp_path, complaints):
    home = Home(broker, tmp_path)
    with patched():
        yield home
        await home.stop()


@pytest.fixture
async def home(stopped_home):
    await stopped_home.start()
    return stopped_home


@pytest.fixture
async def board(ledd, broker, home, mqtt):
    """The daemon, once Home Assistant shows exactly its entities. It may refuse nothing."""
    daemon = ledd(BOARD, broker=broker)
    await eventually_equal(home.states, AT_REST)
    yield daemon
    assert mqtt.heard("ledd/bench/error") == []
