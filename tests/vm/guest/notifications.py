#!/usr/bin/python3
"""The least of notification servers, for a guest that has no desktop. Its every id is 1."""

import asyncio
import os

from dbus_next import Message
from dbus_next.aio import MessageBus
from systemd.daemon import notify


async def main():
    bus = await MessageBus(f"unix:path={os.environ['XDG_RUNTIME_DIR']}/bus").connect()
    bus.add_message_handler(
        lambda call: call.member == "Notify" and Message.new_method_return(call, "u", [1])
    )
    await bus.request_name("org.freedesktop.Notifications")
    notify("READY=1")
    await bus.wait_for_disconnect()


asyncio.run(main())
