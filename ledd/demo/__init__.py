"""A simulated board on a private bus and broker, drawn in the terminal."""
