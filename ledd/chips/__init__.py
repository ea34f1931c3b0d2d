"""One folder for each chip, and what they share. `ledd.chips.chip_types` lists the folders."""
