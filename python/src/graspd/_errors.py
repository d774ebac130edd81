from ._messages import Command


class Error(Exception):
    """The base of this package's errors."""


class Unreachable(Error):
    """The server or the daemon did not answer. A request that timed out may still have been carried out."""


class Refused(Error):
    """The daemon refused a request, and changed nothing."""


class NoCommand(Error):
    """There is no command to apply: fall back on what is safe for the hand."""


class Expired(NoCommand):
    """The newest command has run out, or none has come."""


class BadStatus(NoCommand):
    """The newest command is valid, but the client does not accept its status."""

    def __init__(self, command: Command) -> None:
        super().__init__(f"the status is {command.status}, which is not in the client's accept")
        self.command = command


class Restarted(NoCommand):
    """The daemon has restarted. Set it up again, and then pass `run` to the client's `resume`."""

    def __init__(self, run: str) -> None:
        super().__init__("graspd has restarted, and may have forgotten its tare, contacts and hold; resume when set up")
        self.run = run
