"""Numbers and texts from the machine, from files and from the network."""
