"""Buses, lines and workers. The only importer of smbus2 and gpiod."""
