"""The --config option, and what happens when the config is bad."""

import os
from typing import IO, Any

import click

from ledd.config.load import DEFAULT_PATH, ConfigError, load
from ledd.config.schema import Config

config_option = click.option(
    "-c",
    "--config",
    "path",
    type=click.Path(readable=False),
    default=DEFAULT_PATH,
    show_default=True,
    metavar="FILE",
    help="The config file.",
)


class BadSetup(click.ClickException):
    """Something that no restart would mend."""

    exit_code = os.EX_CONFIG

    def show(self, file: IO[Any] | None = None) -> None:
        click.echo(self.message, file=file, err=True)


def load_or_exit(path: str) -> Config:
    try:
        return load(path)
    except ConfigError as error:
        raise BadSetup(str(error)) from None
