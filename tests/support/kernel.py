"""A stand-in for the kernel's I2C and GPIO devices, under the real smbus2 and gpiod.

    with Kernel(tmp_path) as kernel:
        kernel.add_bus(1).devices[0x60] = Registers()
        kernel.add_gpiochip(0, "pinctrl", ["EN", "FAULT"])
        board = LinuxBoard()

It replaces `ioctl` and gpiod's C extension, and gives ledd a /dev and a /sys in a temporary
folder. Descriptors are real, so locks, polling and leaks are too. A device is anything
with the methods of `I2CDevice`, such as a simulated chip's port. Numbers come from the kernel's
headers, not from the libraries.
"""

import contextlib
import ctypes
import errno
import os
import select
import shutil
import struct
import time
from collections import deque
from functools import reduce
from operator import and_
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import gpiod
import smbus2.smbus2
from gpiod.chip_info import ChipInfo
from gpiod.edge_event import EdgeEvent
from gpiod.line import Bias, Clock, Direction, Drive, Edge, Value
from gpiod.line_info import LineInfo

from ledd.hardware import gpio_input, gpio_output, gpio_timed, nodes
from ledd.hardware.ports import HardwareError

I2C_SLAVE, I2C_FUNCS, I2C_SMBUS = 0x0703, 0x0705, 0x0720
# By (size, read_write): the device's method, and the bit that says an adapter can do it.
CALLS = {
    (1, 1): ("read_byte", 0x0002_0000),
    (1, 0): ("write_byte", 0x0004_0000),
    (2, 1): ("read_byte_data", 0x0008_0000),
    (2, 0): ("write_byte_data", 0x0010_0000),
    (8, 1): ("read_block", 0x0400_0000),
    (8, 0): ("write_block", 0x0800_0000),
}
GPIO_GET_VALUES, GPIO_SET_VALUES = (3 << 30 | 16 << 16 | 0xB4 << 8 | n for n in (0x0E, 0x0F))
_EVENT = struct.Struct("q?")


def os_error(code):
    return OSError(code, os.strerror(code))


def gpiod_error(code):
    kind = {errno.EINVAL: ValueError, errno.EOPNOTSUPP: NotImplementedError}.get(code, OSError)
    return kind(code, os.strerror(code))


class Registers:
    """A device that is a plain array of registers."""

    def __init__(self):
        self.values = bytearray(256)
        self.pointer = 0

    def read_byte(self):
        return self.values[self.pointer]

    def write_byte(self, value):
        self.pointer = value

    def read_byte_data(self, command):
        return self.values[command]

    def write_byte_data(self, command, value):
        self.values[command] = value

    def read_block(self, command, length):
        return list(self.values[command : command + length])

    def write_block(self, command, values):
        self.values[command : command + len(values)] = values


class Adapter:
    def __init__(self, path, link, lacks):
        self.path, self.link, self.folder = path, link, link.resolve()
        self.number = int(link.name.removeprefix("i2c-"))
        self.funcs = sum(bit for name, bit in CALLS.values() if name not in lacks)
        self.devices = {}
        self.held = set()  # addresses that a kernel driver holds
        self.error = None  # the errno of every transfer
        self.silence = errno.ENXIO  # the errno when no chip answers
        self.transfers = deque(maxlen=10_000)  # (address, method, *arguments), failed ones too
        self.selections = 0
        self.mux = None  # whose channel it is
        self.muxes = []  # that are on it

    def bind(self, address, driver):
        self.held.add(address)
        target = self.link.parents[1] / "drivers" / driver
        target.mkdir(parents=True, exist_ok=True)
        device = self.link.with_name(f"{self.number}-{address:04x}")
        device.mkdir()
        (device / "driver").symlink_to(target)

    def remove(self):
        self.error = errno.ENODEV
        self.path.unlink()
        shutil.rmtree(self.folder)
        self.link.unlink(missing_ok=True)

    def way(self):
        return [*self.mux.bus.way(), self] if self.mux else [self]

    def below(self):
        return [it for mux in self.muxes for bus in mux.channels for it in (bus, *bus.below())]

    def is_busy(self, address):
        """The kernel looks above and below a bus, and not beside it."""
        return any(address in bus.held for bus in (*self.way(), *self.below()))

    def connected(self):
        channels = [mux.channels[mux.on] for mux in self.muxes if mux.on is not None]
        return [self, *(bus for channel in channels for bus in channel.connected())]

    def _listeners(self, address):
        for bus in self.way()[1:]:
            bus.mux.on = bus.mux.channels.index(bus)
        found = [it.devices[address] for it in self.way()[0].connected() if address in it.devices]
        for bus in self.way()[1:]:
            bus.mux.rest()
        return found

    def transfer(self, address, message):
        assert (message.size, message.read_write) in CALLS, "a transfer that ledd must not use"
        name, bit = CALLS[message.size, message.read_write]
        if not self.funcs & bit:
            raise os_error(errno.EOPNOTSUPP)
        data = message.data.contents
        arguments = [] if name == "read_byte" else [message.command]
        if name in ("write_byte_data", "read_block"):
            arguments.append(data.byte)
        elif name == "write_block":
            arguments.append(data.block[1 : 1 + data.byte])
        self.transfers.append((address, name, *arguments))
        devices = [it for it in self._listeners(address) if hasattr(it, name)]
        if self.error or not devices:
            raise os_error(self.error or self.way()[0].silence)
        try:
            answers = [getattr(device, name)(*arguments) for device in devices]
        except HardwareError as error:
            raise os_error(errno.EREMOTEIO) from error
        # The wires are open-drain, so a 0 from any chip wins.
        if name == "read_block":
            answer = [reduce(and_, column) for column in zip(*answers, strict=True)]
            data.block[: 1 + len(answer)] = [len(answer), *answer]
        elif message.read_write:
            data.byte = reduce(and_, answers)


class Mux:
    """A PCA954x, as its kernel driver runs it. `on` is the channel that is connected."""

    def __init__(self, bus, folder):
        self.bus, self.folder = bus, folder
        self.channels = []
        self.on = None

    def set_idle_state(self, state):
        self.idle_state = state
        (self.folder / "idle_state").write_text(f"{state}\n")
        self.rest()

    def rest(self):
        if self.idle_state != -1:
            self.on = None if self.idle_state == -2 else self.idle_state


class Pin:
    """One line. Levels here are those on the wire, before any `active_low`."""

    def __init__(self, name):
        self.name = name
        self.consumer = None  # of another program that holds it
        self.latest_request = None
        self.error = None  # the errno of every request
        self.driven = deque(maxlen=10_000)  # every level put out, the request's first included
        self.on_set = lambda high: None
        self.pulled = None

    @property
    def request(self):
        """A request lasts while any copy of its descriptor is open."""
        request = self.latest_request
        return request if request and request.is_open() else None

    @property
    def holder(self):
        return request.consumer if (request := self.request) else self.consumer

    @property
    def high(self):
        if self.pulled is None:
            return bool(self.request) and self.request.settings.bias == Bias.PULL_UP.value
        return self.pulled

    def pull(self, high, time_ns=None):
        """Drive the line from outside, or let go of it with None."""
        was, self.pulled = self.high, high
        if self.high != was and (request := self.request):
            request.edge(time.monotonic_ns() if time_ns is None else time_ns, self.high)


class GpioChip:
    def __init__(self, path, label, names):
        self.path, self.label = path, label
        self.pins = [Pin(name) for name in names]
        self.gone = False

    def remove(self, wake=True):
        """Without `wake`, as on Linux 6.1, those who wait for an edge go on waiting."""
        self.gone = True
        self.path.unlink()
        for pin in self.pins:
            if wake and pin.request:
                pin.request.writer.close()  # which leaves the other end readable for ever


class _LineConfig:
    def add_line_settings(self, offsets, settings):
        (self.offset,), self.settings = offsets, settings


class _Request:
    def __init__(self, chip, offset, settings, consumer):
        self.chip, self.pin, self.settings = chip, chip.pins[offset], settings
        self.chip_name, self.offsets = chip.path.name, [offset]
        self.fd, writer = os.pipe()
        self.writer = open(writer, "wb", buffering=0)  # noqa: SIM115
        self.reads = 0
        self.inode, self.released = os.fstat(self.fd).st_ino, False
        self.pin.latest_request, self.consumer = self, consumer or "?"
        if settings.direction == Direction.OUTPUT.value:
            self._drive(Value(settings.output_value) is Value.ACTIVE)

    def is_open(self):
        if self.released:
            with contextlib.suppress(ValueError):  # the writer is closed
                poll = select.poll()
                poll.register(self.writer, 0)
                if not poll.poll(0):  # a pipe with no reader reports an error
                    return True
                self.writer.close()
        return not self.released

    def _check(self):
        if self.chip.gone:
            raise gpiod_error(errno.ENODEV)

    def ioctl(self, request, values):
        self._check()
        bits, mask = struct.unpack("=QQ", values)
        assert (self.settings.direction, mask) == (Direction.OUTPUT.value, 1)
        if request == GPIO_GET_VALUES:
            return struct.pack("=QQ", self.pin.driven[-1] != self.settings.active_low, mask)
        assert request == GPIO_SET_VALUES
        self._drive(bool(bits & 1))
        return values

    def _drive(self, active):
        high = active != self.settings.active_low
        self.pin.driven.append(high)
        self.pin.on_set(high)

    def get_values(self, offsets, values):
        self._check()
        values[0] = Value.ACTIVE if self.pin.high != self.settings.active_low else Value.INACTIVE

    def edge(self, time_ns, high):
        rising = high != self.settings.active_low
        wanted = (Edge.BOTH, Edge.RISING if rising else Edge.FALLING)
        if Edge(self.settings.edge_detection) in wanted:
            with contextlib.suppress(ValueError, OSError):  # it was released just now
                self.writer.write(_EVENT.pack(time_ns, rising))

    def read_edge_events(self, max_events):
        self.reads += 1
        self._check()
        assert not os.get_blocking(self.fd), "this read could block for ever"
        kinds = (EdgeEvent.Type.FALLING_EDGE, EdgeEvent.Type.RISING_EDGE)
        data = os.read(self.fd, _EVENT.size * (max_events or 64))
        return [
            EdgeEvent(kinds[rising].value, time_ns, self.offsets[0], 0, 0)
            for time_ns, rising in _EVENT.iter_unpack(data)
        ]

    def release(self):
        os.close(self.fd)
        self.released = True
        self.is_open()  # which closes the writer, unless there is a copy


class _OpenChip:
    def __init__(self, chip, requests):
        self.chip, self._requests = chip, requests

    def get_info(self):
        return ChipInfo(self.chip.path.name, self.chip.label, len(self.chip.pins))

    def get_line_name(self, offset):
        return self.chip.pins[offset].name

    def get_line_info(self, offset, watch):
        pin = self.chip.pins[offset]
        return LineInfo(
            *(offset, pin.name, pin.holder is not None, pin.holder or None),
            *(Direction.INPUT.value, False, Bias.UNKNOWN.value, Drive.PUSH_PULL.value),
            *(Edge.NONE.value, Clock.MONOTONIC.value, False, 0),
        )

    def request_lines(self, config, consumer, event_buffer_size):
        pin = self.chip.pins[config.offset]
        if pin.error or pin.holder is not None:
            raise gpiod_error(pin.error or errno.EBUSY)
        request = _Request(self.chip, config.offset, config.settings, consumer)
        request.event_buffer_size = event_buffer_size
        self._requests[request.inode] = request
        return request

    def close(self):
        pass


class Kernel(contextlib.ExitStack):
    def __init__(self, root):
        super().__init__()
        self.dev, self.sys = root.resolve() / "dev", root.resolve() / "sys"
        self.dev.mkdir()
        self.denied = {}  # by path, the errno of opening it
        self.open_files = {}  # the buses that smbus2 has open, by descriptor
        self._nodes = {}
        self._requests = {}  # of GPIO lines, by inode

    def __enter__(self):
        files = SimpleNamespace(open=self._open_bus, close=self._close_bus, O_RDWR=os.O_RDWR)
        prototype = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_ulong, ctypes.c_void_p)
        # Cast, so that its caller converts the arguments, as for the C library's own.
        c_ioctl = ctypes.cast(prototype(self._c_line_ioctl), ctypes.PYFUNCTYPE(ctypes.c_int))
        for patch in (
            mock.patch.object(gpio_input, "_open_device_events", lambda: None),
            mock.patch.object(gpio_output, "ioctl", self._line_ioctl),
            mock.patch.object(gpio_timed._libc, "ioctl", c_ioctl),
            mock.patch.multiple(nodes, DEV=self.dev, SYS=self.sys),
            mock.patch.multiple(smbus2.smbus2, os=files, ioctl=self._ioctl),
            mock.patch.multiple(
                gpiod._ext,
                Chip=self._open_chip,
                LineConfig=_LineConfig,
                LineSettings=SimpleNamespace,
            ),
        ):
            self.enter_context(patch)
        return self

    def add_bus(self, number, name="i2c adapter", lacks=(), under=None):
        """`under` is the folder of its device, from /sys/devices. Without it, there is none."""
        folder = link = self.sys / f"bus/i2c/devices/i2c-{number}"
        link.parent.mkdir(parents=True, exist_ok=True)
        if under is not None:
            link.symlink_to(folder := self.sys / "devices" / under / link.name)
        folder.mkdir(parents=True)
        (folder / "name").write_text(name + "\n", "utf-8")
        return self._add(Adapter(self.dev / f"i2c-{number}", link, lacks))

    def add_mux(self, bus, address, numbers, idle_state=-1):
        """Put a multiplexer on a bus. `numbers` are those of its channels' buses."""
        mux = Mux(bus, bus.folder / f"{bus.number}-{address:04x}")
        mux.folder.mkdir()
        bus.link.with_name(mux.folder.name).symlink_to(mux.folder)
        bus.muxes.append(mux)
        bus.held.add(address)
        for n, number in enumerate(numbers):
            channel = self.add_bus(number, f"i2c-{bus.number}-mux (chan_id {n})", under=bus.folder)
            (channel.folder / "mux_device").symlink_to(mux.folder)
            (mux.folder / f"channel-{n}").symlink_to(channel.folder)
            channel.mux = mux
            mux.channels.append(channel)
        mux.set_idle_state(idle_state)
        return mux

    def describe(self, folder, **attributes):
        """Give a folder under /sys/devices these files."""
        (folder := self.sys / "devices" / folder).mkdir(parents=True, exist_ok=True)
        for name, text in attributes.items():
            (folder / name).write_text(f"{text}\n")

    def alias(self, bus, node):
        """Fix a bus's number, as the device tree's alias for this node does."""
        tree = self.sys / "firmware/devicetree/base"
        for folder in (node, "aliases"):
            (tree / folder).mkdir(parents=True, exist_ok=True)
        (tree / f"aliases/i2c{bus.number}").write_text(f"/{node}\0")
        (bus.folder / "of_node").symlink_to(tree / node)

    def reboot(self):
        """Take away every bus, and all of sysfs."""
        for path, device in self._nodes.items():
            device.error = errno.ENODEV
            path.unlink(missing_ok=True)
        shutil.rmtree(self.sys)

    def add_gpiochip(self, number, label, names):
        return self._add(GpioChip(self.dev / f"gpiochip{number}", label, names))

    def _add(self, device):
        device.path.touch()
        os.utime(device.path, (0, 0))  # udev has long been done with it
        self._nodes[device.path] = device
        return device

    def _look_up(self, path):
        node = Path(path).resolve()
        assert node.is_relative_to(self.dev), f"{path} belongs to the real machine"
        if node in self.denied or not node.exists():
            raise os_error(self.denied.get(node, errno.ENOENT))
        return self._nodes.get(node)

    def _open_chip(self, path):
        if not isinstance(chip := self._look_up(path), GpioChip):
            raise os_error(errno.ENOTTY)
        return _OpenChip(chip, self._requests)

    def _line_ioctl(self, fd, request, values):
        return self._requests[os.fstat(fd).st_ino].ioctl(request, values)

    def _c_line_ioctl(self, fd, request, address):
        try:
            self._line_ioctl(fd, request, ctypes.string_at(address, 16))
        except OSError:
            return -1
        return 0

    def _open_bus(self, path, flags):
        adapter = self._look_up(path)
        fd = os.open(path, flags)
        self.open_files[fd] = SimpleNamespace(adapter=adapter, address=0)
        return fd

    def _close_bus(self, fd):
        del self.open_files[fd]
        os.close(fd)

    def _ioctl(self, fd, request, argument):
        file = self.open_files[fd]
        if not isinstance(adapter := file.adapter, Adapter):
            raise os_error(errno.ENOTTY)
        if request == I2C_FUNCS:
            argument.value = adapter.funcs
        elif request == I2C_SLAVE:
            if adapter.is_busy(argument):
                raise os_error(errno.EBUSY)
            adapter.selections += 1
            file.address = argument
        else:
            assert request == I2C_SMBUS, f"0x{request:04x} skips the kernel's ownership check"
            adapter.transfer(file.address, argument)
