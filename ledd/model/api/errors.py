"""The reasons for which a call is refused, or a transport cannot start."""


class Refused(Exception):
    """A call that changed nothing. The message is printable, and meant for the caller."""

    @property
    def code(self) -> str:
        """The error's name on both transports."""
        return type(self).__name__


class InvalidCommand(Refused):
    pass


class LimitExceeded(Refused):
    pass


class BadConfig(Refused):
    """The message has one line for each mistake."""


class Unavailable(Refused):
    pass


class Failed(Refused):
    """A bug in ledd, which has been logged."""


class AlreadyRunning(Exception):
    """Another ledd has this one's state folder, or its place on a transport."""
