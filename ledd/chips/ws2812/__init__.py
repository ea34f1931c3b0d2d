"""WS2812 and its relatives: pixels on one wire, whose pulses an SPI port makes."""
