"""One thread reads the topics, one runs the services, and the event loop has the client and the publishers."""

import asyncio
import contextlib
import math
import threading
from collections.abc import Awaitable, Callable, Coroutine

import rclpy.node
from geometry_msgs.msg import WrenchStamped
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger, Trigger_Request, Trigger_Response

from .. import AsyncClient, Error, Forces, Login, NoCommand, Restarted, Unreachable
from .._messages import Json
from ._outputs import Commands, Fingers, Status
from ._reader import Reader, Topic
from ._settings import Settings, hold_arguments


def _seconds(header: Header) -> float | None:
    """Returns None for a stamp that the publisher left at zero."""
    return float(header.stamp.sec + header.stamp.nanosec / 1e9) or None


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
        self._status = Status(self._ros, settings)
        self._new_run: str | None = None

    async def run(self) -> None:
        """Serves until it is cancelled or fails. Either way the fallback goes out."""
        async with contextlib.AsyncExitStack() as stack:
            tasks: list[asyncio.Future[None]] = []

            def start(work: Awaitable[None]) -> None:
                tasks.append(task := asyncio.ensure_future(work))
                stack.push_async_callback(asyncio.wait, [task])
                stack.callback(task.cancel)

            start(self._status.repeat())
            await self._connect(stack)
            stack.push_async_callback(self._commands.drain)
            start(self._client.forces.follow(self._apply, self._fall_back))
            if self._settings.joints and self._settings.interface == "position":
                start(self._client.torques.follow(self._commands.apply, self._commands.fall_back))
            self._serve("~/hold", self._hold)
            self._serve("~/release", self._client.release)
            self._serve("~/tare", self._tare)
            self._serve("~/resume", self._resume)
            executor = SingleThreadedExecutor()
            executor.add_node(self._ros)
            topics: list[Topic] = [
                (WrenchStamped, "wrench", self._send_wrench),
                (JointState, "joint_states", self._send_joints),
            ]
            start(_repeat_on_thread(Reader(self._ros, topics).read))
            start(_repeat_on_thread(executor.spin_once))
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
                await asyncio.sleep(0.25)

    def _parameters(self) -> Json:
        return {name: parameter.value for name, parameter in self._ros.get_parameters_by_prefix("").items()}

    def _apply(self, forces: Forces) -> None:
        if self._settings.joints and self._settings.interface == "effort":
            self._commands.apply(forces.joints)
        self._fingers.apply(forces)
        self._status.apply(forces)

    def _fall_back(self, reason: NoCommand) -> None:
        if self._settings.interface == "effort":
            self._commands.fall_back(reason)
        self._status.fall_back(reason)
        if isinstance(reason, Restarted):
            self._new_run = reason.run
            if self._settings.auto_resume:
                self._client.resume(reason.run)

    def _send_wrench(self, message: WrenchStamped) -> None:
        f, t, header = message.wrench.force, message.wrench.torque, message.header
        try:
            self._client.send_wrench(
                (f.x, f.y, f.z), (t.x, t.y, t.z), frame=header.frame_id or None, time=_seconds(header)
            )
        except ValueError as error:
            self._ros.get_logger().warning(f"dropped a wrench: {error}", throttle_duration_sec=5)

    def _send_joints(self, message: JointState) -> None:
        names, position, velocity = message.name, message.position, message.velocity
        if len(position) != len(names):
            problem = f"dropped a joint state with {len(names)} names and {len(position)} positions"
            self._ros.get_logger().warning(problem, throttle_duration_sec=5)
            return
        # ros2_control writes NaN for what a joint does not measure, and that joint may not be the hand's.
        known = [i for i, q in enumerate(position) if math.isfinite(q)]
        has_velocity = len(velocity) == len(names) and all(math.isfinite(velocity[i]) for i in known)
        self._client.send_joints(
            [names[i] for i in known],
            [position[i] for i in known],
            [velocity[i] for i in known] if has_velocity else None,
            time=_seconds(message.header),
        )

    def _serve(self, name: str, request: Callable[[], Coroutine[None, None, str | None]]) -> None:
        loop = asyncio.get_running_loop()

        def serve(_: Trigger_Request, __: Trigger_Response) -> Trigger_Response:
            try:
                message = asyncio.run_coroutine_threadsafe(request(), loop).result()
            except (Error, ValueError, TypeError) as error:
                return Trigger_Response(success=False, message=str(error))
            return Trigger_Response(success=True, message=message or "")

        self._ros.create_service(Trigger, name, serve)

    async def _hold(self) -> None:
        await self._client.hold(**hold_arguments(self._parameters()))

    async def _tare(self) -> str:
        return f"bias: {(await self._client.tare()).tolist()}"

    async def _resume(self) -> None:
        if self._new_run:
            self._client.resume(self._new_run)
            self._new_run = None
