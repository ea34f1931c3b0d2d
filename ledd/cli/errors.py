"""The failure that has an exit status of its own."""

import os
from typing import IO, Any

import click


class BadSetup(click.ClickException):
    """Something that no restart would mend. Each line of its message stands alone."""

    exit_code = os.EX_CONFIG

    def show(self, file: IO[Any] | None = None) -> None:
        click.echo(self.message, file=file, err=True)
