"""One thread reads the topics, one runs the services, and the event loop has the client and the publishers."""

import asyncio
import contextlib
import threading
from collections.abc import Awaitable, Callable, Coroutine
from typing import TYPE_CHECKING

import rclpy.node
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from .. import AsyncClient, Error, Forces, Login, NoCommand, Restarted, Unreachable
from .._messages import Json
from ._inputs import Inputs
from ._outputs import Commands, Fingers, Status
from ._settings import Settings, hold_arguments

if TYPE_CHECKING:
    from std_srvs.srv import Trigger_Response  # Older releases of ROS 2 do not export it.


async def _repeat_on_thread(step: Callable[[float], None]) -> None:
    """Repeats a step, which takes a timeout, until it raises or this is cancelled. The thread ends first."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.is_set():
            step(0.1)

    thread = asyncio.ensure_future(asyncio.to_thread(repeat))
    try:
        await asyncio.shield(thread)
    finally:
        stop.set()
        await thread


class Node:
    def __init__(self) -> None:
        self._ros = rclpy.node.Node(
            "graspd", allow_undeclared_parameters=True, automatically_declare_parameters_from_overrides=True
        )
        self._settings = settings = Settings.read(self._parameters())
        self._client = AsyncClient(
            settings.url, prefix=settings.prefix, accept=settings.accept, login=Login.from_environment()
        )
        self._commands = Commands(self._ros, settings)
        self._fingers = Fingers(self._ros, settings)
        self._status = Status(self._ros, settings, self._client.forces)

    async def run(self) -> None:
        """Serves until it is cancelled or fails. Either way the fallback goes out."""
        async with contextlib.AsyncExitStack() as stack:
            tasks: list[asyncio.Future[None]] = []

            def start(work: Awaitable[None]) -> None:
                tasks.append(task := asyncio.ensure_future(work))
                stack.push_async_callback(asyncio.wait, [task])
                stack.callback(task.cancel)

            await self._connect(stack)
            self._serve("~/hold", self._hold)
            self._serve("~/release", self._client.release)
            self._serve("~/tare", self._tare)
            self._serve("~/resume", self._resume)
            executor = SingleThreadedExecutor()
            executor.add_node(self._ros)
            start(_repeat_on_thread(Inputs(self._ros, self._client).read))
            start(_repeat_on_thread(executor.spin_once))
            # What starts last ends first, so the fallback waits for no thread.
            stack.push_async_callback(self._commands.drain)
            start(self._client.forces.follow(self._apply, self._fall_back))
            start(self._status.repeat())
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()

    async def _connect(self, stack: contextlib.AsyncExitStack) -> None:
        """Waits for the server, since a launch file starts things in any order."""
        while True:
            try:
                await stack.enter_async_context(self._client)
                return
            except Unreachable as error:
                self._ros.get_logger().warning(str(error), throttle_duration_sec=5)
                self._status.refresh()
                await asyncio.sleep(0.1)

    def _parameters(self) -> Json:
        return {name: parameter.value for name, parameter in self._ros.get_parameters_by_prefix("").items()}

    def _apply(self, forces: Forces) -> None:
        if self._settings.joints:
            self._commands.apply(forces.joints)
        self._fingers.apply(forces)
        if forces.status != self._status.word:
            self._status.refresh()

    def _fall_back(self, reason: NoCommand) -> None:
        self._commands.fall_back(reason)
        self._status.fall_back(reason)
        if isinstance(reason, Restarted) and self._settings.auto_resume:
            self._client.resume(reason.run)

    def _serve(self, name: str, request: Callable[[], Coroutine[None, None, str | None]]) -> None:
        loop = asyncio.get_running_loop()

        def serve(_: object, response: "Trigger_Response") -> "Trigger_Response":
            try:
                response.message = asyncio.run_coroutine_threadsafe(request(), loop).result() or ""
                response.success = True
            except (Error, ValueError, TypeError) as error:
                response.message = str(error)
            return response

        self._ros.create_service(Trigger, name, serve)

    async def _hold(self) -> None:
        if self._restart():
            raise ValueError("graspd has restarted, so a hold would reach no finger: set it up, and call resume first")
        await self._client.hold(**hold_arguments(self._parameters()))

    async def _tare(self) -> str:
        return f"bias: {(await self._client.tare()).tolist()}"

    async def _resume(self) -> None:
        if restart := self._restart():
            self._client.resume(restart.run)

    def _restart(self) -> Restarted | None:
        try:
            self._client.forces.latest()
        except NoCommand as reason:
            return reason if isinstance(reason, Restarted) else None
        return None
