import asyncio
import contextlib
import logging
import os
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import nats.errors
from nats.aio.client import Client as Nats
from nats.aio.msg import Msg

from ._errors import Unreachable

DEFAULT_URL = "nats://127.0.0.1:4222"

_DIAL_TIMEOUT = 5  # s, for each server
_REDIAL_WAIT = 0.05  # s, between looks at the link, and after all servers have failed
_PING_INTERVAL = 1  # s; two pings without an answer end a link
_CLOSE_TIMEOUT = 1  # s; a stalled server would hold up a close for good

_FAILURES = (OSError, asyncio.TimeoutError, nats.errors.Error)

log = logging.getLogger("graspd")


@dataclass(frozen=True, kw_only=True)
class Login:
    """How to log in to the server. The fields are named as the daemon's keys under `nats` and `nats.tls`."""

    user: str | None = None
    password: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)
    credentials: str | Path | None = None  # a .creds file; needs the extra "nkeys"
    nkey: str | Path | None = None  # a seed file; needs the extra "nkeys"
    ca: str | Path | None = None
    cert: str | Path | None = None
    key: str | Path | None = None
    handshake_first: bool = False  # for a server that starts with TLS, before its greeting

    @classmethod
    def from_environment(cls) -> "Login":
        """Reads the variables that the daemon does, such as GRASPD_NATS_TOKEN and GRASPD_NATS_TLS_CA."""

        def get(key: str) -> str | None:
            return os.environ.get(f"GRASPD_NATS_{key}") or None

        return cls(
            user=get("USER"),
            password=get("PASSWORD"),
            token=get("TOKEN"),
            credentials=get("CREDENTIALS"),
            nkey=get("NKEY"),
            ca=get("TLS_CA"),
            cert=get("TLS_CERT"),
            key=get("TLS_KEY"),
            handshake_first=get("TLS_HANDSHAKE_FIRST") == "true",
        )


def _tls(login: Login) -> ssl.SSLContext | None:
    if not (login.ca or login.cert):
        return None
    for path in filter(None, (login.ca, login.cert, login.key)):
        Path(path).open("rb").close()  # The errors of ssl name no file.
    context = ssl.create_default_context(cafile=login.ca)
    if login.cert:
        context.load_cert_chain(login.cert, login.key)
    return context


async def _hang_up(link: Nats) -> None:
    with contextlib.suppress(*_FAILURES):
        await asyncio.wait_for(link.close(), _CLOSE_TIMEOUT)


class Connection:
    """Stays connected to one of the servers.

    nats-py's own reconnection replays what it had not yet written, and gives up after some errors. So a link here
    never reconnects: it is dropped, with all that it holds, and a new one is dialled.
    """

    def __init__(self, url: str, login: Login, max_delay: float) -> None:
        self._urls = [each.strip() for each in url.split(",")]
        self._login = login
        self._max_delay = max_delay
        self._link = Nats()
        self._handlers: dict[str, Callable[[bytes], None]] = {}
        self._subscribed: set[str] = set()
        self._outbox: list[tuple[float, str, bytes]] = []
        self._has_work = asyncio.Event()
        self._is_lame_duck = False
        self._loop: asyncio.AbstractEventLoop | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._error = ""

    @property
    def problem(self) -> str:
        """What is wrong with the connection, or else empty."""
        if self._link.is_connected:
            return self._error
        return f"not connected ({self._error})" if self._error else "not connected"

    async def open(self) -> None:
        await self._dial()
        self._loop = asyncio.get_running_loop()
        self._tasks = [asyncio.create_task(self._redial()), asyncio.create_task(self._write())]

    async def close(self) -> None:
        self._loop = None
        await asyncio.sleep(0)  # The last readings are queued.
        # Before Python 3.12, wait_for can swallow a cancellation.
        while running := [task for task in self._tasks if task.cancel()]:
            await asyncio.wait(running, timeout=_REDIAL_WAIT)
        await self._flush()
        await _hang_up(self._link)

    def subscribe(self, subject: str, handler: Callable[[bytes], None]) -> None:
        """Subscribes on this link and all later ones. Any thread may call it."""
        self._handlers[subject] = handler
        if loop := self._loop:
            loop.call_soon_threadsafe(self._has_work.set)

    def publish(self, subject: str, data: bytes) -> None:
        """Sends a message at once or never. Any thread may call it, and it does not wait."""
        if not (loop := self._loop):
            raise Unreachable("the client is not open")
        loop.call_soon_threadsafe(self._enqueue, time.monotonic() + self._max_delay, subject, data)

    async def request(self, subject: str, data: bytes, timeout: float) -> bytes:
        if not self._link.is_connected:
            raise Unreachable(f"{subject}: {self.problem}")
        await asyncio.sleep(0)  # Readings that were sent before a request are queued now, and go before it.
        await self._flush()
        try:
            return (await self._link.request(subject, data, timeout)).data
        except nats.errors.NoRespondersError:
            raise Unreachable(f"nothing answers on {subject}: is graspd running, with this prefix?") from None
        except _FAILURES as error:
            raise Unreachable(f"{subject}: {self.problem or error}") from error

    def _enqueue(self, deadline: float, subject: str, data: bytes) -> None:
        self._outbox.append((deadline, subject, data))
        self._has_work.set()

    async def _write(self) -> None:
        while True:
            await self._has_work.wait()
            self._has_work.clear()
            await self._flush()

    async def _flush(self) -> None:
        link, outbox, self._outbox = self._link, self._outbox, []
        if not link.is_connected:
            return
        try:
            for subject in self._handlers.keys() - self._subscribed:
                self._subscribed.add(subject)
                await link.subscribe(subject, cb=self._deliver)
            for deadline, subject, data in outbox:
                if time.monotonic() < deadline:
                    await link.publish(subject, data)
        except _FAILURES as error:
            await self._report(error)

    async def _deliver(self, message: Msg) -> None:
        self._handlers[message.subject](message.data)

    async def _report(self, error: Exception) -> None:
        text = str(error) or type(error).__name__
        if text != self._error and self._loop:
            log.warning("%s", text)
        self._error = text

    async def _redial(self) -> None:
        # nats-py calls back only when a close has finished, which behind a full or broken socket is never.
        while True:
            await asyncio.sleep(_REDIAL_WAIT)
            old = self._link
            if old.is_connected and not self._is_lame_duck:
                continue
            with contextlib.suppress(Unreachable):
                await self._dial()
                await _hang_up(old)  # Only now, so that a server that is shutting down serves until the last.

    async def _dial(self) -> None:
        """Replaces the link by one to the next server that takes it."""
        for _ in range(len(self._urls)):
            url = self._urls.pop(0)
            self._urls.append(url)
            link = Nats()
            try:
                await asyncio.wait_for(self._connect(link, url), _DIAL_TIMEOUT)
            except BaseException as error:
                await _hang_up(link)
                if not isinstance(error, _FAILURES):
                    raise
                if not isinstance(error, nats.errors.NoServersError):  # Its cause has been reported.
                    await self._report(error)
                continue
            self._link, self._subscribed, self._error, self._is_lame_duck = link, set(), "", False
            await self._flush()
            return
        hosts = ", ".join(url.rpartition("@")[2] for url in self._urls)  # A URL may hold a password.
        raise Unreachable(f"cannot connect to {hosts}: {self._error}")

    async def _connect(self, link: Nats, url: str) -> None:
        async def leave() -> None:
            if link is self._link:
                self._is_lame_duck = True

        login = self._login
        await link.connect(
            url,
            name="graspd python client",
            user=login.user,
            password=login.password,
            token=login.token,
            user_credentials=str(login.credentials) if login.credentials else None,
            nkeys_seed=str(login.nkey) if login.nkey else None,
            tls=_tls(login),
            tls_handshake_first=login.handshake_first,
            allow_reconnect=False,
            max_reconnect_attempts=1,  # Even the first dial is repeated this often, and 0 means for ever.
            reconnect_time_wait=0,
            pending_size=0,  # A publish then never waits for the socket.
            ping_interval=_PING_INTERVAL,
            error_cb=self._report,
            lame_duck_mode_cb=leave,
        )
