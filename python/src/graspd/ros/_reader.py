from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

Topic = tuple[type[Any], str, Callable[[Any], None]]  # a message type, a name and a callback


class _NoExecutor(MutuallyExclusiveCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Reader:
    """Reads topics on a wait set of its own, as rclpy.wait_for_message does.

    An executor rebuilds its wait set from all of the node's entities for each message, which takes several times
    as long as the message itself. A service that waits for the daemon would also hold up the readings.
    """

    def __init__(self, node: Node, topics: Sequence[Topic]) -> None:
        # This profile is best-effort, which hears both kinds of publisher, and keeps only the last five messages.
        qos, group = qos_profile_sensor_data, _NoExecutor()
        self._subscriptions = [
            (node.create_subscription(kind, name, callback, qos, callback_group=group), callback)
            for kind, name, callback in topics
        ]
        assert node.context.handle
        self._wait_set = rclpy_implementation.WaitSet(len(topics), 0, 0, 0, 0, 0, node.context.handle)

    def read(self, timeout: float) -> None:
        """Waits up to `timeout` seconds for a message, and passes on the next one of each topic."""
        self._wait_set.clear_entities()
        for subscription, _ in self._subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(max(int(timeout * 1e9), 0))
        for index, (subscription, callback) in enumerate(self._subscriptions):
            is_ready = self._wait_set.is_ready("subscription", index)
            if is_ready and (taken := subscription.handle.take_message(subscription.msg_type, False)):
                callback(taken[0])
