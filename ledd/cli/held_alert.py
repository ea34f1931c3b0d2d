"""Keeping a held alert, which lasts only as long as the connection that raised it."""

import asyncio

from ledd.background.tasks import wait_at_most
from ledd.dbus.client.client import Client, NoSuchObject, Properties, Ref
from ledd.dbus.connection import BusError, ErrorReply, describe, owner_change, owner_rule
from ledd.dbus.messages import Message
from ledd.dbus.names import NAME

# An alert that ends within milliseconds is never signalled, so one with an end is also asked after.
ASK_AGAIN_S = 1.0


async def stay_connected(client: Client) -> None:
    """Return once ledd or the bus has left."""
    connection = client.connection
    connection.on_message = lambda message: connection.close() if owner_change(message) else None
    await connection.ask_bus("AddMatch", "s", owner_rule(f"arg0='{NAME}'"))
    if await connection.ask_bus("NameHasOwner", "s", NAME):
        await connection.wait_closed()


async def outlast(client: Client, light: Ref, key: str, has_end: bool) -> None:
    """Return once our alert has ended. Raise `BusError` if ledd or the bus leaves first."""
    connection, news = client.connection, asyncio.Event()
    client = Client(connection)  # one that does not start a ledd that was stopped

    def hear(message: Message) -> None:
        if owner_change(message):
            connection.close()
        elif message.member != "PropertiesChanged" or "Alerts" in message.body[1]:
            news.set()

    def has_it(properties: Properties) -> bool:
        alerts = properties.get("Alerts", ())
        return any((it[0], it[2]) == (key, connection.unique_name) for it in alerts)

    async def lasts() -> bool:
        try:
            if has_it(await client.read(light)):
                return True
        except NoSuchObject:
            pass
        # A group lists only the alerts that all its members have.
        return any(map(has_it, (await client.read_managed()).values()))

    connection.on_message, connection.link.on_closed = hear, news.set
    try:
        await client.listen()
        while await lasts():
            await (wait_at_most(news, ASK_AGAIN_S) if has_end else news.wait())
            news.clear()
    except (BusError, ErrorReply):
        raise BusError(f"ledd is no longer on {describe(connection.bus)}") from None
