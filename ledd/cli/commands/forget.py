"""`ledd forget`."""

import asyncio
import os
from pathlib import Path

import click
from msgspec import structs

from ledd.cli.config_file import config_option, load_or_exit
from ledd.cli.errors import BadSetup
from ledd.config.mqtt import read_topic
from ledd.parsing import values
from ledd.parsing.text import printable

# Where systemd finds the service's credential.
STORED_PASSWORD = "/etc/credstore/ledd.mqtt-password"


@click.command("forget")
@click.argument("node", type=values.identifier)
@config_option
@click.option("--prefix", type=read_topic, metavar="TOPIC", help="The node's prefix, if another.")
@click.option(
    "--discovery-prefix", type=read_topic, metavar="TOPIC", help="Its discovery prefix, if another."
)
@click.option("--username", metavar="NAME", help="Log in as this user, and ask for the password.")
@click.option("--force", is_flag=True, help="Even if the node's status is online.")
def command(
    node: str, path: str, username: str | None, force: bool, **prefixes: str | None
) -> None:
    """Remove an old node from the broker and Home Assistant.

    Uses the broker and the login of the config file. Needs no running daemon.
    """
    from ledd.mqtt.node.forget import NotForgotten, forget  # `ledd --help` does not need paho

    mqtt = load_or_exit(path).mqtt
    if mqtt is None:
        raise BadSetup(printable(f"{path}: there is no [mqtt] table, so there is no broker"))
    password = mqtt.password
    if username is not None:
        password = _ask_password(username)
    elif mqtt.username and password is None:
        password = _stored_password() or _ask_password(mqtt.username)
    given = {key: prefix for key, prefix in prefixes.items() if prefix}
    mqtt = structs.replace(mqtt, username=username or mqtt.username, password=password, **given)
    try:
        count = asyncio.run(forget(mqtt, node, force))
    except NotForgotten as error:
        raise click.ClickException(printable(str(error))) from None
    if not count:
        raise click.ClickException(
            f"the broker has no topics of {mqtt.prefix}/{node}, or this login may not read them"
        )
    click.echo(f"Removed {count} topics of {mqtt.prefix}/{node}.")


def _stored_password() -> str:
    can_read = os.access(STORED_PASSWORD, os.R_OK)
    return (
        Path(STORED_PASSWORD).read_text("utf-8-sig", "replace").rstrip("\r\n") if can_read else ""
    )


def _ask_password(username: str) -> str | None:
    prompt = printable(f"MQTT password of {username}")
    return click.prompt(prompt, "", hide_input=True, show_default=False, err=True) or None
