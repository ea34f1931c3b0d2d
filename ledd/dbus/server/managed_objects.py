"""GetManagedObjects, which for thousands of lights takes too long to answer in one go.

The reply is built in short slices, and frames and commands go on between them. Signals wait
meanwhile. So the reply is as new as any signal before it, and each change that it misses is told
by a signal after it.
"""

from collections.abc import Callable, Iterator

from ledd.background.slices import Slices
from ledd.dbus.messages import Message
from ledd.dbus.server import encoding
from ledd.dbus.server.signals import Signals
from ledd.model.model import Model


class ManagedObjects:
    def __init__(
        self,
        model: Model,
        signals: Signals,
        send: Callable[[Message, Message], None],
        fail: Callable[[Message, Exception], None],
    ) -> None:
        """`send` takes a call and its reply; `fail` takes a call and what went wrong."""
        self.waiting: list[Message] = []
        """Calls that will share the next reply. The one in progress may be too old for them."""
        self._model = model
        self._signals = signals
        self._send = send
        self._fail = fail
        self.slices = Slices(self._answer_all)

    def answer(self, call: Message) -> None:
        """Reply now if that takes only one slice, or else later."""
        self.waiting.append(call)
        self.slices.start()

    def _answer_all(self) -> Iterator[None]:
        while calls := self.waiting:
            self.waiting = []
            with self._signals.held():
                entries = []
                try:
                    for obj in list(self._model.objects()):
                        if obj is not self._model.daemon:
                            entries.append(encoding.interfaces(obj))
                            yield
                except Exception as error:
                    for call in calls:
                        self._fail(call, error)
                    continue
                body = encoding.array(entries)
                for call in calls:
                    yield
                    self._send(call, encoding.reply(call, "a{oa{sa{sv}}}", body))
