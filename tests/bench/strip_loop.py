"""The least that Python can do for a strip: sleep until each frame, and send a ready-made one.

Usage: strip_loop.py DEVICE BYTES
"""

import fcntl
import itertools
import os
import struct
import sys
import time

FRAME_S = 0.02
WRITE_MAX_SPEED_HZ = 0x40046B04

device = os.open(sys.argv[1], os.O_RDWR)
fcntl.ioctl(device, WRITE_MAX_SPEED_HZ, struct.pack("=I", 3_000_000))
for frame in itertools.cycle([os.urandom(int(sys.argv[2])) for _ in range(50)]):
    time.sleep(FRAME_S - time.monotonic() % FRAME_S)
    os.write(device, frame)
