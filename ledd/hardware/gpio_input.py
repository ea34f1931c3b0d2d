"""GPIO inputs, through gpiod. The kernel does the inverting, of edges too."""

import asyncio
import contextlib
import errno
import os
import select
import socket
import threading
from collections import deque
from collections.abc import Callable

import gpiod
from gpiod.edge_event import EdgeEvent
from gpiod.line import Bias, Direction, Value

from ledd.hardware import gpio_chips, nodes
from ledd.hardware.fd_store import FdStore
from ledd.hardware.ports import Edge, HardwareError, Line

EDGES_KEPT = 1024  # the most that the kernel keeps; its default, 16, is one bouncing press
EDGES_PER_READ = 64  # the most that gpiod reads at once
NETLINK_KOBJECT_UEVENT = 15
RELEASE_S = 1.0  # how long systemd may take to close its copy of a request


class LinuxInput:
    """An `InputLine`."""

    def __init__(
        self,
        line: Line,
        on_edge: Callable[[], None],
        pull_up: bool,
        store: FdStore,
        watcher: "EdgeWatcher",
    ) -> None:
        self._line = line
        self._store = store
        self._bias = Bias.PULL_UP if pull_up else Bias.PULL_DOWN
        self._on_edge = on_edge
        self._watcher = watcher
        self._watch: _Watch | None = None

    def read(self) -> bool:
        watch = self._watch or self._open()
        try:
            return watch.read()
        except gpio_chips.ERRORS as error:
            raise self._fail(error) from error

    def edges(self) -> list[Edge]:
        watch = self._watch or self._open()
        try:
            return self._watcher.take_edges(watch)
        except gpio_chips.ERRORS as error:
            raise self._fail(error) from error

    def close(self) -> None:
        watch, self._watch = self._watch, None
        if watch:
            self._watcher.remove(watch)
            watch.request.release()

    def _open(self) -> "_Watch":
        settings = gpiod.LineSettings(
            direction=Direction.INPUT,
            active_low=self._line.inverted,
            bias=self._bias,
            edge_detection=gpiod.line.Edge.BOTH,
        )
        found = gpio_chips.find(self._line)
        if output := self._store.take(found.name):  # the last config drove this line
            self._store.discard(output)
        request = gpio_chips.request(found, settings, RELEASE_S if output else 0, EDGES_KEPT)
        try:
            self._watcher.add(watch := _Watch(request, self._on_edge))
        except OSError as error:
            request.release()
            raise self._fail(error) from error
        self._watch = watch
        return watch

    def _fail(self, error: Exception) -> HardwareError:
        self.close()
        return gpio_chips.lost(self._line, error)


class _Watch:
    """One request, and the edges that have been read from it."""

    def __init__(self, request: gpiod.LineRequest, on_edge: Callable[[], None]) -> None:
        self.request = request
        self.on_edge = on_edge
        self.edges: deque[Edge] = deque(maxlen=EDGES_KEPT)
        self.error: Exception | None = None
        os.set_blocking(request.fd, False)

    def read(self) -> bool:
        if self.error:
            raise self.error
        return self.request.get_values()[0] is Value.ACTIVE

    def collect(self) -> None:
        """Take all that the kernel has: with the last edges missing, a click would seem a hold."""
        for _ in range(EDGES_KEPT // EDGES_PER_READ):
            try:
                events = self.request.read_edge_events(EDGES_PER_READ)
            except gpio_chips.ERRORS as error:
                if nodes.errno_of(error) not in (errno.EAGAIN, errno.EINTR):
                    self.error = error
                return
            for event in events:
                rising = event.event_type is EdgeEvent.Type.RISING_EDGE
                # The kernel stamps edges on the monotonic clock, which is the loop's.
                self.edges.append(Edge(event.timestamp_ns / 1e9, rising))
            if len(events) < EDGES_PER_READ:
                return


class EdgeWatcher:
    """Collects the edges of all inputs. Make it on the loop, and then call it from any thread.

    Only the loop may add or remove a reader, yet a line must be free as soon as a worker closes it.
    So the loop waits on one epoll descriptor, which holds the lines' for as long as there are any.
    """

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._lock = threading.Lock()  # guards the watches too, and is never held across a wait
        self._watches: dict[int, _Watch] = {}
        self._epoll: select.epoll | None = None
        self._device_events: socket.socket | None = None

    def add(self, watch: _Watch) -> None:
        with self._lock:
            if self._epoll is None:
                self._epoll = select.epoll()
                # An older kernel does not wake a request whose chip is removed, but a read fails.
                if events := _open_device_events():
                    self._epoll.register(events, select.EPOLLIN)
                self._device_events = events
                self._on_loop(self._loop.add_reader, self._epoll.fileno(), self._on_readable)
            self._epoll.register(watch.request.fd, select.EPOLLIN)
            self._watches[watch.request.fd] = watch

    def remove(self, watch: _Watch) -> None:
        with self._lock:
            self._forget(watch)

    def take_edges(self, watch: _Watch) -> list[Edge]:
        with self._lock:
            watch.collect()  # the loop may be behind
            if watch.error:
                raise watch.error
            edges = list(watch.edges)
            watch.edges.clear()
        return edges

    def _forget(self, watch: _Watch) -> None:
        if self._epoll and self._watches.pop(watch.request.fd, None):
            self._epoll.unregister(watch.request.fd)
            if not self._watches:
                if self._device_events:
                    self._device_events.close()
                self._on_loop(self._close, self._epoll)
                self._epoll = self._device_events = None

    def _close(self, epoll: select.epoll) -> None:
        self._loop.remove_reader(epoll.fileno())
        epoll.close()

    def _on_loop(self, callback: Callable[..., object], *arguments: object) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(callback, *arguments)

    def _on_readable(self) -> None:
        with self._lock:
            ready = {fd for fd, _ in self._epoll.poll(0)} if self._epoll else set()
            if self._device_events and self._device_events.fileno() in ready:
                with contextlib.suppress(OSError):  # there were too many
                    self._device_events.recv(1)
                ready.update(self._watches)
            watches = [self._watches[fd] for fd in ready if fd in self._watches]
            for watch in watches:
                watch.collect()
                if watch.error:  # a vanished chip's descriptor is readable for ever
                    self._forget(watch)
            with_news = [watch for watch in watches if watch.edges or watch.error]
        for watch in with_news:
            watch.on_edge()


def _open_device_events() -> socket.socket | None:
    """Return a socket that is readable whenever a device comes or goes, if a sandbox allows it."""
    kind, events = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK, None
    try:
        events = socket.socket(socket.AF_NETLINK, kind, NETLINK_KOBJECT_UEVENT)
        events.bind((0, 1))  # group 1 has the kernel's own events
    except OSError:
        if events:
            events.close()
        return None
    return events
