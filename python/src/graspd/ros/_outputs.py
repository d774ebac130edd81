"""The node's publishers. Only the event loop's thread uses them."""

import array
import asyncio
import re
import time
from collections.abc import Sequence

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped, WrenchStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Float64MultiArray

from .. import AsyncStream, BadStatus, Forces, Joints, NoCommand, Released, Restarted
from ._settings import Settings

# Publishers are reliable, which both kinds of subscriber hear. A short history keeps old commands from piling up.
_DEPTH = 1

# The controller may subscribe best-effort, so one fallback could be lost. Sent for ever, it would fight whatever
# moves the fingers after a release.
_FALLBACK_REPEATS, _FALLBACK_PERIOD = 5, 0.02  # s

_STATUS_PERIOD = 0.1  # s
_LEVELS = {
    "ok": DiagnosticStatus.OK,
    "unconverged": DiagnosticStatus.OK,
    "saturated": DiagnosticStatus.WARN,
    "waiting": DiagnosticStatus.STALE,
}


def _set_stamp(stamp: Time, nanoseconds: int) -> None:
    stamp.sec, stamp.nanosec = divmod(nanoseconds, 10**9)


class Commands:
    """Feeds a forward_command_controller, which keeps its last command for ever."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._settings = settings
        self._publisher = node.create_publisher(Float64MultiArray, "~/commands", _DEPTH)
        self._message = Float64MultiArray()
        self._fallback, self._after_release = settings.values("fallback"), settings.values("after_release")
        self._is_commanding = False
        self._repeating: asyncio.Task[None] | None = None

    def apply(self, joints: Joints | None) -> None:
        if joints is None:
            raise ValueError("joints: graspd commands none; give it a hand, or named joints")
        joints = joints.select(self._settings.joints)
        values = joints.position if self._settings.interface == "position" else joints.effort
        if values is None:
            raise ValueError("interface: graspd sends no positions; set its hand.servo_stiffness")
        if self._repeating:
            self._repeating.cancel()
        self._is_commanding, self._repeating = True, None
        self._send(values.tolist())

    def fall_back(self, reason: NoCommand) -> None:
        """Replaces the node's own last command. Before the first, the fingers are someone else's."""
        if self._is_commanding:
            self._is_commanding = False
            values = (self._after_release if isinstance(reason, Released) else self._fallback) or self._message.data
            self._send(values)
            self._repeating = asyncio.create_task(self._repeat(values))

    async def drain(self) -> None:
        if self._repeating:
            await self._repeating

    async def _repeat(self, values: Sequence[float]) -> None:
        for _ in range(_FALLBACK_REPEATS):
            await asyncio.sleep(_FALLBACK_PERIOD)
            self._send(values)

    def _send(self, values: Sequence[float]) -> None:
        self._message.data = array.array("d", values)
        self._publisher.publish(self._message)


class Fingers:
    """Publishes each finger's wrench about its contact, and the pose of the frame that they are in."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self._publishers: dict[str, Publisher[WrenchStamped]] = {}
        self._topics: set[str] = set()
        self._pose_publisher = node.create_publisher(PoseStamped, "~/object", _DEPTH)
        # Making a message costs more than publishing it, so they are kept.
        self._wrench, self._pose = WrenchStamped(), PoseStamped()
        self._wrench.header.frame_id, self._pose.header.frame_id = settings.object_frame, settings.palm_frame

    def apply(self, forces: Forces) -> None:
        _set_stamp(self._wrench.header.stamp, forces.stamp_ns)
        force, torque = self._wrench.wrench.force, self._wrench.wrench.torque
        for name, finger in forces.fingers.items():
            publisher = self._publishers.get(name) or self._advertise(name)
            if publisher.get_subscription_count():
                force.x, force.y, force.z = finger.force.tolist()
                torque.x, torque.y, torque.z = finger.torque.tolist()
                publisher.publish(self._wrench)
        if forces.object and self._pose_publisher.get_subscription_count():
            _set_stamp(self._pose.header.stamp, forces.stamp_ns)
            p, q = self._pose.pose.position, self._pose.pose.orientation
            p.x, p.y, p.z = forces.object.position.tolist()
            q.x, q.y, q.z, q.w = forces.object.orientation.tolist()
            self._pose_publisher.publish(self._pose)

    def _advertise(self, name: str) -> "Publisher[WrenchStamped]":
        # graspd allows names that ROS does not, such as "link_3-tip" and "0".
        token = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
        if not token[:1].isalpha():
            token = f"finger_{token}".rstrip("_")
        while token in self._topics:
            token += "_2"
        self._topics.add(token)
        self._publishers[name] = self._node.create_publisher(WrenchStamped, f"~/{token}/wrench", _DEPTH)
        self._node.get_logger().info(f"finger {name} is on {self._publishers[name].topic_name}")
        return self._publishers[name]


class Status:
    """Publishes the status when it changes, and steadily, so that its stamp also shows that the node is alive."""

    def __init__(self, node: Node, settings: Settings, stream: AsyncStream[Forces]) -> None:
        self._node, self._prefix, self._stream = node, settings.prefix, stream
        self._publisher = node.create_publisher(DiagnosticArray, "~/status", 10)
        self.word = "waiting"

    async def repeat(self) -> None:
        while True:
            self.refresh()
            await asyncio.sleep(_STATUS_PERIOD)

    def refresh(self) -> None:
        try:
            forces = self._stream.latest()
        except NoCommand as reason:
            self.fall_back(reason)
        else:
            self._send(forces.status, run=forces.run, tick=forces.tick, residual_norm=forces.residual_norm)

    def fall_back(self, reason: NoCommand) -> None:
        if isinstance(reason, BadStatus):
            word = reason.command.status
        elif isinstance(reason, Restarted):
            word = "restarted"
        else:
            word = "waiting" if isinstance(reason, Released) or self.word in ("waiting", "restarted") else "expired"
        if word not in ("waiting", self.word):
            self._node.get_logger().warning(f"{word}: {reason}")
        self._send(word, reason=reason)

    def _send(self, word: str, **details: object) -> None:
        self.word = word
        status = DiagnosticStatus(
            level=_LEVELS.get(word, DiagnosticStatus.ERROR),
            name=self._node.get_name(),
            hardware_id=self._prefix,
            message=word,
            values=[KeyValue(key=key, value=str(value)) for key, value in details.items()],
        )
        message = DiagnosticArray(status=[status])
        _set_stamp(message.header.stamp, time.time_ns())
        self._publisher.publish(message)
