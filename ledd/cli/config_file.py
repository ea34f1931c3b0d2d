"""The --config option, and what happens when the config is bad."""

import click

from ledd.cli.errors import BadSetup
from ledd.config.load import DEFAULT_PATH, load
from ledd.config.schema import Config
from ledd.config.toml import ConfigError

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


def load_or_exit(path: str) -> Config:
    try:
        return load(path)
    except ConfigError as error:
        raise BadSetup(str(error)) from None
