"""`ledd watch`: every object, and then each change."""

import asyncio
import json
import time

import click

from ledd.cli import daemon_client, status_text
from ledd.dbus.client.cache import ObjectCache
from ledd.dbus.client.client import Properties, Ref
from ledd.model.api.interfaces import Signal
from ledd.parsing.text import printable


class _Watch:
    def __init__(self, bus: str, as_json: bool) -> None:
        self._cache = ObjectCache(bus, self)
        self._cache.on_event = self._signalled
        self._as_json = as_json
        self._seen = False
        self._failure: Exception | None = None

    async def run(self) -> None:
        self._task = asyncio.create_task(self._cache.run())
        try:
            await self._task
        finally:
            if self._failure:
                raise self._failure

    def appeared(self) -> None:
        self._seen = True
        if self._as_json:
            for ref in self._cache.objects:
                self.added(ref)
        else:
            self._print("\n".join(status_text.table(self._cache.objects)))

    def vanished(self, reason: str) -> None:
        if not self._seen:
            self._fail(click.ClickException(reason))
        elif self._as_json:
            for ref in reversed(self._cache.objects):
                self.removed(ref)
        else:
            self._print(f"{time.strftime('%H:%M:%S')} {reason}; waiting for it")

    def added(self, ref: Ref) -> None:
        self._report("added", ref, self._cache.objects[ref])

    def changed(self, ref: Ref, properties: Properties) -> None:
        self._report("changed", ref, properties)

    def removed(self, ref: Ref) -> None:
        self._report("removed", ref, {})

    def _signalled(self, ref: Ref, signal: Signal, word: str) -> None:
        if self._as_json:
            event = {"event": signal.snake_name, "object": str(ref), "properties": {}}
            self._print(json.dumps(event | {signal.argument: word}))
        else:
            self._print(f"{time.strftime('%H:%M:%S')} {ref}  {printable(word)}")

    def _report(self, event: str, ref: Ref, properties: Properties) -> None:
        if self._as_json:
            values = ref.kind.as_json(properties)
            self._print(json.dumps({"event": event, "object": str(ref), "properties": values}))
            return
        words = [] if event == "changed" else [event]
        if event != "removed":
            now = self._cache.objects[ref]
            words += [status_text.state(ref, now), *status_text.details(ref.kind, now)]
        self._print(f"{time.strftime('%H:%M:%S')} {ref}  {'; '.join(words)}")

    def _print(self, text: str) -> None:
        try:
            click.echo(text)
        except BrokenPipeError as error:  # click ends quietly on it
            self._fail(error)
        except OSError as error:
            self._fail(click.ClickException(f"cannot write: {error.strerror}"))

    def _fail(self, failure: Exception) -> None:
        self._failure = failure
        self._task.cancel()


@click.command("watch")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each event.")
@daemon_client.bus_option
def command(as_json: bool, bus: str) -> None:
    """Show every object, then each change and each button's gesture as it happens.

    Follows the daemon through reloads and restarts. Stop it with Ctrl-C.
    """
    asyncio.run(daemon_client.until_interrupted(_Watch(bus, as_json).run()))
