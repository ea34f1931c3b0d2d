"""APA102 and SK9822: pixels with a data line and a clock line."""
