"""`python -m ledd` is the `ledd` command."""

from ledd.cli import main

main(prog_name="ledd")
