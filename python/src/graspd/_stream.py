"""What docs/safety.md asks of a subscriber."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Collection
from typing import Generic, NoReturn, TypeVar

from ._connection import Connection, log
from ._errors import BadStatus, Expired, NoCommand, Released, Restarted
from ._messages import STATUSES, Command, Json, parse

C = TypeVar("C", bound=Command)

_MALFORMED = (ValueError, LookupError, TypeError, OverflowError, RecursionError)


class Session:
    """What a client's streams share: the run that it has set up, and the readings that it has numbered."""

    def __init__(self, connection: Connection, prefix: str, accept: Collection[str]) -> None:
        if unknown := set(accept) - STATUSES:
            raise ValueError(f"accept: want some of {sorted(STATUSES)}, got {sorted(unknown)}")
        self.connection = connection
        self.prefix = prefix
        self.accept = frozenset(accept)
        self.run: str | None = None  # the newest
        self.resumed_run: str | None = None
        self.status: Json = {}
        # The daemon may still be answering an earlier client, so the numbers start from the time, above its own.
        # The two ranges lie apart so that a seq tells its kind, and below 2**53 so that any JSON reader keeps them.
        start = time.time_ns() // 1000
        self.wrench_seqs = range(start, start)
        self.joints_seqs = range(start + 2**50, start + 2**50)
        connection.subscribe(f"{prefix}.status", self._receive_status)

    def see_run(self, run: str) -> None:
        self.resumed_run = self.resumed_run or run
        self.run = run

    def answers(self, command: Command, seq: int) -> bool:
        """Reports whether a command answers that reading, or a later one of its kind from this client."""
        if seq in self.wrench_seqs:
            return seq <= command.wrench_seq < self.wrench_seqs.stop
        return seq <= command.joints_seq < self.joints_seqs.stop

    def check_run(self) -> None:
        """Raises Restarted unless the newest run is the one that the client has set up."""
        run, status = self.run, self.status
        if run and run != self.resumed_run:
            raise Restarted(run, frozenset(status.get("restored", ())) if status.get("run") == run else None)

    def was_released_after(self, command: Command) -> bool:
        """Reports whether the daemon has since gone back to waiting, as only a release makes it."""
        status = self.status
        return status.get("status") == "waiting" and status["run"] == command.run and status["tick"] > command.tick

    def explain(self, what: str, fault: str) -> str:
        """Adds what is known of the cause."""
        if problem := self.connection.problem or fault or self.status.get("problem"):
            return f"{what}: {problem}"
        if status := self.status.get("status"):
            what += f"; graspd's last status was {status}"
        if rejection := self.status.get("last_rejection"):
            what += f", and it last refused {rejection}"
        return what

    def _receive_status(self, data: bytes) -> None:
        with contextlib.suppress(*_MALFORMED):
            status = parse(data)
            self.status = status | {"run": str(status["run"]), "tick": int(status["tick"])}
            self.see_run(self.status["run"])


class AsyncStream(Generic[C]):
    """The commands on one subject. It subscribes when it is first used."""

    def __init__(self, session: Session, name: str, decode: Callable[[Json], C]) -> None:
        self._session = session
        self._subject = f"{session.prefix}.{name}"
        self._decode = decode
        self._is_subscribed = False
        self._newest: C | None = None
        self._fault = ""  # why the last message was dropped
        self._waiters: set[asyncio.Event] = set()

    def latest(self) -> C:
        """Returns the command to apply now, or raises NoCommand. It does not wait, and any thread may call it."""
        session, command = self._session, self._newest
        if not self._is_subscribed:
            self._is_subscribed = True
            session.connection.subscribe(self._subject, self._receive)
        session.check_run()
        if command is None or command.time_left <= 0 or command.run != session.run:
            if command and session.was_released_after(command):
                raise Released("the hand has released the object")
            raise Expired(session.explain(f"no valid command on {self._subject}", self._fault))
        if command.status not in session.accept:
            raise BadStatus(command)
        return command

    async def answer(self, seq: int, timeout: float = 1.0) -> C:
        """Waits for the command that answers the reading `seq` or a later one, or raises NoCommand.

        The command before may expire meanwhile, so on hardware keep the timeout under the commands' validity.
        """
        session = self._session
        if seq not in session.wrench_seqs and seq not in session.joints_seqs:
            raise ValueError(f"seq: want one that send_wrench or send_joints returned, got {seq}")
        deadline = time.monotonic() + timeout
        while True:
            try:
                if session.answers(command := self.latest(), seq):
                    return command
            except BadStatus as error:
                if session.answers(error.command, seq):
                    raise
            except Expired:  # After a release too: a new hold may be on its way.
                pass
            if time.monotonic() >= deadline:
                raise Expired(session.explain(f"no answer on {self._subject} in {timeout} s", self._fault))
            await self._wait(deadline - time.monotonic())

    async def follow(self, apply: Callable[[C], object], fall_back: Callable[[NoCommand], object]) -> NoReturn:
        """Calls `apply` with each new command, and `fall_back` whenever there is none, or none for a new reason.

        It runs until it is cancelled or a callback raises, and falls back then too.
        """
        applied: C | None = None
        reason: object = None
        try:
            while True:
                try:
                    command = self.latest()
                except NoCommand as error:
                    status = error.command.status if isinstance(error, BadStatus) else None
                    now = type(error), status, self._session.run, getattr(error, "restored", None)
                    if now != reason:
                        applied, reason = None, now
                        fall_back(error)
                    await self._wait(0.1)  # A resume, or a restart that only the status shows, brings no command.
                else:
                    if command is not applied:
                        applied, reason = command, None
                        apply(command)
                    await self._wait(command.time_left)
        finally:
            if applied is not None:
                fall_back(Expired(f"no longer following {self._subject}"))

    def _forget(self) -> None:
        self._newest = None

    async def _wait(self, timeout: float) -> None:
        """Waits for a message, or the timeout."""
        waiter = asyncio.Event()
        timer = asyncio.get_running_loop().call_later(timeout, waiter.set)
        self._waiters.add(waiter)
        try:
            await waiter.wait()
        finally:
            self._waiters.remove(waiter)
            timer.cancel()

    def _receive(self, data: bytes) -> None:
        try:
            command = self._decode(parse(data))
        except _MALFORMED as error:
            self._drop(f"a message on {self._subject} is no command: {error!r}")
            return
        if command.time_left <= 0:
            self._drop(f"commands on {self._subject} arrive expired: they are late, or the two clocks disagree")
            return
        newest = self._newest
        if newest and newest.run == command.run and newest.tick >= command.tick:
            return  # Two can cross when the daemon or the client changes servers.
        self._newest, self._fault = command, ""
        self._session.see_run(command.run)
        for waiter in self._waiters:
            waiter.set()

    def _drop(self, fault: str) -> None:
        if not self._fault:
            log.warning("%s", fault)
        self._fault = fault
