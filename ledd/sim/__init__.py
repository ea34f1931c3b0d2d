"""Register-level chips behind the same ports as real hardware."""
