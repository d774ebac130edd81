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


class Released(Expired):
    """The commands have ended because the hand let go, and not through a fault."""


class BadStatus(NoCommand):
    """The newest command is valid, but the client does not accept its status."""

    def __init__(self, command: Command) -> None:
        super().__init__(f"the status is {command.status}, which is not in the client's accept")
        self.command = command


class Restarted(NoCommand):
    """The daemon has restarted. Set it up again, and then pass `run` to the client's `resume`.

    `restored` has what it took up from its state file, of "bias", "contacts" and "hold". It is None until the
    daemon's status has come, within a second.
    """

    def __init__(self, run: str, restored: frozenset[str] | None) -> None:
        super().__init__("graspd has restarted, and may have forgotten its tare, contacts and hold; resume when set up")
        self.run = run
        self.restored = restored
