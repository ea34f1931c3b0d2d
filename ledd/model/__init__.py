"""The objects that both transports offer. No transport and no registers here."""
