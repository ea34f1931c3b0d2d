"""The least that Python can do: a paho callback that writes one register.

Usage: floor.py HOST PORT BUS
"""

import sys

from paho.mqtt.client import CallbackAPIVersion, Client
from smbus2 import SMBus

host, port, bus = sys.argv[1], int(sys.argv[2]), SMBus(int(sys.argv[3]))
client = Client(CallbackAPIVersion.VERSION2)
client.on_message = lambda _, __, message: bus.write_byte_data(0x60, 6, message.payload == b"ON")
client.connect(host, port)
client.subscribe("floor/set")
client.publish("floor/status", "online", retain=True)
client.loop_forever()
