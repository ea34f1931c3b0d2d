"""An LED daemon for Linux. `__version__` is the only public Python name."""

__version__ = "1.3.0"
