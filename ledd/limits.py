"""The limits on what users may ask for."""

CONFIG_BYTES = 1024 * 1024
PAYLOAD_BYTES = 64 * 1024
LIGHTS = 4096
PIXELS = 10_000  # on one strip
ALERTS_PER_LIGHT = 64
EFFECT_STEPS = 1024
BLINK_COUNT = 20
CONDITION_DEPTH = 8
THINGS_READ = 64  # most of them take a thread
FILE_BYTES = 4096  # of a reading
TOPIC_RATE, TOPIC_BURST = 200, 2000  # messages on a reading's topic: a second, and at once
MISTAKES = 100
"""Reading stops after this many, as finding each one's remedy takes time."""
QUICK_MEMBERSHIPS = 50_000
"""Past this sum of the groups' sizes, a config gets a warning."""
SHORTEST_PERIOD_S = 0.02
SHORTEST_FLASH_S = 0.001
LONGEST_TIME_S = 24 * 60 * 60
ID_CHARACTERS = 128
TEXT_CHARACTERS = 256
WAITING_EVENTS = 256  # of one object, for a bus or a broker that is slow
