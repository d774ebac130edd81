"""The asyncio client on a thread of its own, for a plain control loop."""

import asyncio
import contextlib
import functools
import threading
from collections.abc import Callable, Collection, Coroutine
from typing import Concatenate, Generic, ParamSpec, TypeVar

from ._async_client import BALANCED, AsyncClient
from ._connection import DEFAULT_URL, Login
from ._errors import NoCommand, Unreachable
from ._stream import AsyncStream, C

P = ParamSpec("P")
T = TypeVar("T")


class _Thread:
    """Runs an event loop."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="graspd", daemon=True)
        self._thread.start()

    def run(self, coroutine: Coroutine[None, None, T]) -> T:
        if self._loop.is_closed():
            coroutine.close()
            raise Unreachable("the client is closed")
        if threading.current_thread() is self._thread:
            coroutine.close()
            raise RuntimeError("a callback cannot wait for the client that calls it")
        future = asyncio.run_coroutine_threadsafe(coroutine, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # After Ctrl-C, a follow must not go on driving the hand.

    def stop(self) -> None:
        self.run(self._cancel_tasks())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @staticmethod
    async def _cancel_tasks() -> None:
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


class Stream(Generic[C]):
    """The commands on one subject. It subscribes when it is first used."""

    def __init__(self, stream: AsyncStream[C], thread: _Thread) -> None:
        self._stream, self._thread = stream, thread

    def latest(self) -> C:
        """Returns the command to apply now, or raises NoCommand. It does not wait."""
        return self._stream.latest()

    def answer(self, seq: int, timeout: float = 1.0) -> C:
        """Waits for the command that answers the reading `seq` or a later one, or raises NoCommand."""
        return self._thread.run(self._stream.answer(seq, timeout))

    def follow(self, apply: Callable[[C], object], fall_back: Callable[[NoCommand], object]) -> None:
        """Is AsyncStream.follow, with the callbacks on the client's thread. It returns when the client closes."""

        async def until_closed() -> None:
            with contextlib.suppress(asyncio.CancelledError):
                await self._stream.follow(apply, fall_back)

        self._thread.run(until_closed())


def _direct(method: Callable[Concatenate[AsyncClient, P], T]) -> Callable[Concatenate["Client", P], T]:
    @functools.wraps(method)
    def call(client: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return method(client._client, *args, **kwargs)

    return call


def _blocking(
    method: Callable[Concatenate[AsyncClient, P], Coroutine[None, None, T]],
) -> Callable[Concatenate["Client", P], T]:
    @functools.wraps(method)
    def call(client: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return client._thread.run(method(client._client, *args, **kwargs))

    return call


class Client:
    """A client for code without asyncio. It has AsyncClient's arguments and methods, and connects at once."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        prefix: str = "grasp",
        accept: Collection[str] = BALANCED,
        login: Login | None = None,
        timeout: float = 2.0,
        max_delay: float = 0.1,
    ) -> None:
        self._client = AsyncClient(url, prefix=prefix, accept=accept, login=login, timeout=timeout, max_delay=max_delay)
        self._thread = _Thread()
        with contextlib.ExitStack() as stack:
            stack.callback(self._thread.stop)
            self._thread.run(self._client.__aenter__())
            stack.callback(lambda: self._thread.run(self._client.__aexit__()))
            self._cleanup = stack.pop_all()
        self.forces = Stream(self._client.forces, self._thread)
        self.torques = Stream(self._client.torques, self._thread)

    def close(self) -> None:
        """Disconnects. The daemon keeps its hold."""
        self._cleanup.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    send_wrench = _direct(AsyncClient.send_wrench)
    send_joints = _direct(AsyncClient.send_joints)
    resume = _direct(AsyncClient.resume)
    hold = _blocking(AsyncClient.hold)
    move = _blocking(AsyncClient.move)
    release = _blocking(AsyncClient.release)
    tare = _blocking(AsyncClient.tare)
    set_contacts = _blocking(AsyncClient.set_contacts)
