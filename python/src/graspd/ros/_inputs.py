"""The node's subscriptions. Only the reading thread uses them."""

import math
import time

from geometry_msgs.msg import Vector3, Vector3Stamped, WrenchStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from .. import AsyncClient
from .._messages import numbers
from ._reader import Reader

_WARNING_PERIOD = 5  # s


def _seconds(header: Header) -> float | None:
    """Returns None for a stamp that the publisher left at zero."""
    return float(header.stamp.sec + header.stamp.nanosec / 1e9) or None


def _xyz(vector: Vector3) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


class Inputs:
    """Passes the readings on to the daemon, each with the newest gravity in its frame."""

    def __init__(self, node: Node, client: AsyncClient) -> None:
        self._node, self._client = node, client
        self._object_gravity: list[float] | None = None
        self._palm_gravity: list[float] | None = None
        self._reader = Reader(
            node,
            [
                (Vector3Stamped, "~/object_gravity", self._set_object_gravity),
                (Vector3Stamped, "~/palm_gravity", self._set_palm_gravity),
                (WrenchStamped, "wrench", self._send_wrench),
                (JointState, "joint_states", self._send_joints),
            ],
        )
        self._last_sent = time.monotonic()

    def read(self, timeout: float) -> None:
        """Waits up to `timeout` seconds for a message, and passes on the next one of each topic."""
        try:
            self._reader.read(timeout)
        except ValueError as error:
            self._node.get_logger().warning(f"dropped a message: {error}", throttle_duration_sec=_WARNING_PERIOD)
        if time.monotonic() > self._last_sent + _WARNING_PERIOD:
            topics = " or ".join(map(self._node.resolve_topic_name, ("wrench", "joint_states")))
            self._node.get_logger().warning(f"no reading is arriving on {topics}", throttle_duration_sec=60)

    def _set_object_gravity(self, message: Vector3Stamped) -> None:
        self._object_gravity = numbers("object_gravity", _xyz(message.vector), 3)

    def _set_palm_gravity(self, message: Vector3Stamped) -> None:
        self._palm_gravity = numbers("palm_gravity", _xyz(message.vector), 3)

    def _send_wrench(self, message: WrenchStamped) -> None:
        self._client.send_wrench(
            _xyz(message.wrench.force),
            _xyz(message.wrench.torque),
            gravity=self._object_gravity,
            frame=message.header.frame_id or None,
            time=_seconds(message.header),
        )
        self._last_sent = time.monotonic()

    def _send_joints(self, message: JointState) -> None:
        names, position, velocity = message.name, message.position, message.velocity
        if len(position) != len(names):
            raise ValueError(f"a joint state has {len(names)} names and {len(position)} positions")
        # ros2_control writes NaN for what a joint does not measure, and that joint may not be the hand's.
        known = [i for i, q in enumerate(position) if math.isfinite(q)]
        has_velocity = len(velocity) == len(names) and all(math.isfinite(velocity[i]) for i in known)
        self._client.send_joints(
            [names[i] for i in known],
            [position[i] for i in known],
            [velocity[i] for i in known] if has_velocity else None,
            gravity=self._palm_gravity,
            time=_seconds(message.header),
        )
        self._last_sent = time.monotonic()
