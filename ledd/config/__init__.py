"""The config file: its tables, and how they are read and checked."""
