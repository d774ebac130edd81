"""What docs/safety.md asks of a subscriber."""

import asyncio
import contextlib
import json
import time
from collections.abc import Callable, Collection
from typing import Generic, NoReturn, TypeVar

from ._connection import Connection, log
from ._errors import BadStatus, Expired, NoCommand, Restarted
from ._messages import STATUSES, Command, Json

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

    def explain(self, what: str) -> str:
        """Adds what is known of the cause."""
        if problem := self.connection.problem or self.status.get("problem"):
            return f"{what}: {problem}"
        if status := self.status.get("status"):
            what += f"; graspd's last status was {status}"
        if rejection := self.status.get("last_rejection"):
            what += f", and it last refused {rejection}"
        return what

    def _receive_status(self, data: bytes) -> None:
        with contextlib.suppress(*_MALFORMED):
            status = json.loads(data)
            self.see_run(str(status["run"]))
            self.status = status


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
        if session.run and session.run != session.resumed_run:
            raise Restarted(session.run)
        if command is None or command.time_left <= 0 or command.run != session.run:
            raise Expired(self._fault or session.explain(f"no valid command on {self._subject}"))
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
            except Expired:
                pass
            if time.monotonic() >= deadline:
                raise Expired(self._fault or session.explain(f"no answer on {self._subject} in {timeout} s"))
            await self._wait(deadline - time.monotonic())

    async def follow(self, apply: Callable[[C], object], fall_back: Callable[[NoCommand], object]) -> NoReturn:
        """Calls `apply` with each new command, and `fall_back` whenever there is none, or none for a new reason.

        It runs until it is cancelled or a callback raises, and falls back then too.
        """
        applied: C | None = None
        reason: tuple[type, str | None] | None = None
        try:
            while True:
                try:
                    command = self.latest()
                except NoCommand as error:
                    now = type(error), error.command.status if isinstance(error, BadStatus) else self._session.run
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
            command = self._decode(json.loads(data))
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
