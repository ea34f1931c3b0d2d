"""Where each member of the model stands on the broker."""

from ledd.config.mqtt import read_topic
from ledd.model.api.errors import InvalidCommand
from ledd.model.api.interfaces import DAEMON, KINDS, LIGHT, SET, Argument, Kind, Method, Signal
from ledd.model.api.object import Object
from ledd.parsing.text import quoted, suggestion

_REPLY = "reply"
_MOST_LEVELS = 128  # of a response topic; mosquitto hangs up on a client that uses over 200
_KINDS = {kind.folder: kind for kind in KINDS}
_METHODS = {kind: {method.snake_name: method for method in kind.methods} for kind in KINDS}
_METHOD_NAMES = dict.fromkeys(name for methods in _METHODS.values() for name in methods)
# The keys of Set that other devices take as topics. Not `state`, which ledd itself publishes.
_KEYS = {
    kind: [prop.command_key for prop in kind.properties if prop.command_key not in (None, "state")]
    for kind in (LIGHT, DAEMON)
}


def path(obj: Object) -> str:
    """Return an object's place under its node: "daemon", or "lights/status"."""
    return f"{obj.kind.folder}/{obj.id}" if obj.id else obj.kind.folder


class Topics:
    def __init__(self, prefix: str, node: str, fleets: tuple[str, ...] = ()) -> None:
        self.prefix = prefix
        self.node = node
        self.root = f"{prefix}/{node}"
        self.status = f"{self.root}/status"
        self.twin = f"{self.root}/twin"
        self.error = f"{self.root}/error"
        self.reply = f"{self.root}/{_REPLY}"
        self._roots = [self.root, *(f"{prefix}/@{fleet}" for fleet in dict.fromkeys(fleets))]

    def state(self, obj: Object) -> str:
        return f"{self.root}/{path(obj)}/state"

    def method(self, obj: Object, method: Method) -> str:
        return f"{self.root}/{path(obj)}/{method.snake_name}"

    def signal(self, obj: Object, signal: Signal) -> str:
        return f"{self.root}/{path(obj)}/{signal.topic}"

    def state_filters(self) -> list[str]:
        return [f"{self.root}/{DAEMON.folder}/state", f"{self.root}/+/+/state"]

    def kind_of_state(self, topic: str) -> Kind | None:
        """Return the kind that a topic from `state_filters` would belong to."""
        folder, *rest = topic[len(self.root) + 1 :].split("/")
        kind = _KINDS.get(folder)
        return kind if len(rest) == (1 if kind is DAEMON else 2) else None

    def check_response(self, topic: str, discovery_prefix: str) -> None:
        """Raise `ValueError` if a broker might hang up on this topic, or someone might obey it."""
        read_topic(topic)
        if topic.count("/") >= _MOST_LEVELS:
            raise ValueError(f"it has over {_MOST_LEVELS} levels")
        is_reserved = f"{topic}/".startswith((f"{self.prefix}/", f"{discovery_prefix}/"))
        if is_reserved and not f"{topic}/".startswith(f"{self.reply}/"):
            raise ValueError(f"{quoted(topic)} is reserved; use one below {self.reply}")

    def subscriptions(self) -> list[str]:
        """Return filters for every call, and for the usual mistakes, so that they get an answer.

        Not `#`, or the broker would send each state back. No call may match two of them, as the
        broker would deliver it twice, which undoes a toggle.
        """
        places = [
            "+/+",
            *(f"+/+/{name}/#" for name in _METHOD_NAMES),
            *(f"{DAEMON.folder}/{name}/+" for name in _METHODS[DAEMON]),
            *(f"{LIGHT.folder}/+/{key}" for key in _KEYS[LIGHT]),
            f"+/+/+/{SET.snake_name}",
        ]
        return [f"{root}/{place}" for root in self._roots for place in places]

    def parse(self, topic: str) -> tuple[Kind, str, Method] | None:
        """Return the kind, id and method that a subscribed topic names, or refuse it.

        Return None for the daemon's own state and answers, and what may be another program's topic.
        """
        _, folder, *levels = topic[len(self.prefix) + 1 :].split("/")
        is_known = folder in _KINDS or not _METHOD_NAMES.keys().isdisjoint(levels)
        if folder == _REPLY or (len(levels) == 1 and (levels == ["state"] or not is_known)):
            return None
        kind = _KINDS.get(folder)
        if kind is None:
            raise InvalidCommand(f"unknown kind {quoted(folder)}; {suggestion(folder, _KINDS)}")
        methods = _METHODS[kind]
        ids = 0 if kind is DAEMON else 1
        if len(levels) != ids + 1 or levels[-1] in _KEYS.get(kind, ()):
            raise InvalidCommand(_right_form(kind, levels))
        if levels[-1] not in methods:
            known = ", ".join(methods) or "none"
            raise InvalidCommand(
                f"{quoted(levels[-1])} is not among the methods of {folder}: {known}"
            )
        return kind, levels[0] if ids else "", methods[levels[-1]]


def _right_form(kind: Kind, levels: list[str]) -> str:
    """`levels` are those after the kind's folder, in a topic that is no call."""
    methods = _METHODS[kind]
    place, rest = (kind.folder, levels) if kind is DAEMON else (f"{kind.folder}/ID", levels[1:])
    name = next((it for it in (*rest, *levels, *methods) if it in methods), SET.snake_name)
    form = f"the topic must end in {place}/{name}"
    keys = [level for level in rest if level.isidentifier() and level not in methods]
    if keys and name in methods and methods[name].argument is Argument.COMMAND:
        form += f', with the key in the payload: {{"{keys[0][:80]}": VALUE}}'
    return form
