"""The test's side of a ROS graph, whose other node is graspd-ros in a process of its own."""

import itertools
import json
import os
import socket
import subprocess
import sys
import time

import rclpy
from conftest import PATIENCE
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

_domains = itertools.count(1)


def wrench(force, torque=(0, 0, 0), frame=""):
    message = WrenchStamped()
    f, t = message.wrench.force, message.wrench.torque
    f.x, f.y, f.z, t.x, t.y, t.z = map(float, (*force, *torque))
    message.header.frame_id = frame
    return message


class Graph:
    def __init__(self, folder):
        # A test's commands must never reach a robot.
        assert [name for _, name in socket.if_nameindex()] == ["lo"], "python/check makes the network namespace"
        os.environ["ROS_LOG_DIR"] = str(folder)
        os.environ["ROS_DOMAIN_ID"] = str(next(_domains) % 100)
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self.folder, self.process = folder, None
        self.node = rclpy.create_node("test")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.statuses = self.listen(DiagnosticArray, "/graspd/status")

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            print(self.log())
        self.executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown()

    def start(self, url, **parameters):
        file = self.folder / "parameters.yaml"
        file.write_text(json.dumps({"graspd": {"ros__parameters": {"url": url, **parameters}}}))
        with (self.folder / "node.log").open("w") as log:
            command = [sys.executable, "-m", "graspd.ros", "--ros-args", "--params-file", file]
            self.process = subprocess.Popen(command, stderr=log)

    def log(self):
        return (self.folder / "node.log").read_text()

    def listen(self, kind, topic, qos=100):
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def stream(self, topic, message, qos=10):
        """Publishes the message, as it then is, at 50 Hz while the test waits."""
        publisher = self.node.create_publisher(type(message), topic, qos)
        return self.node.create_timer(0.02, lambda: publisher.publish(message))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"the condition never held; the status is {self.status()}"
            self.executor.spin_once(0.02)

    def status(self):
        return self.statuses[-1].status[0].message if self.statuses else None

    def until_status(self, word):
        self.until(lambda: self.status() == word)

    def call(self, service, kind=Trigger, **request):
        client = self.node.create_client(kind, f"/graspd/{service}")
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**request))
        self.until(future.done)
        return future.result()
