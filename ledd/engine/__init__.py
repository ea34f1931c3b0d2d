"""When each chip is drawn and when it is checked."""
