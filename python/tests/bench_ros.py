"""Measures the ROS 2 node at 1 kHz: python/check -s tests/bench_ros.py"""

import time

import numpy as np
import pytest
from geometry_msgs.msg import WrenchStamped
from ros_graph import wrench

from graspd.ros._reader import Reader

RATE, COUNT = 1000, 5_000
STEP = 1e-4  # N. Each wrench is this much heavier than the last, so a force tells which one it answers.


@pytest.mark.parametrize("trigger", ["timer", "input"])
def test_wrench_to_force(start_daemon, ros, trigger):
    ros.start(start_daemon("--rate", RATE, "--stale-after", "100ms", trigger=trigger).url)
    sent, received = np.zeros(COUNT), []

    def receive(message):
        received.append((time.monotonic(), message.wrench.force.z))

    # An executor would add more time than the node takes.
    reader = Reader(ros.node, [(WrenchStamped, "/graspd/f1/wrench", receive)])
    publisher, message = ros.node.create_publisher(WrenchStamped, "/wrench", 1), wrench([0, 0, -0.5])
    ros.until(lambda: publisher.publish(message) or reader.read(0) or received)

    def read_until(deadline):
        while (left := deadline - time.monotonic()) > 0:
            reader.read(left)

    start = time.monotonic() + 0.02
    for i in range(COUNT):
        # A period that is 0.1% long sweeps the wrenches through every phase of the daemon's timer.
        read_until(start + 1.001 * i / RATE)
        message.wrench.force.z = -1 - i * STEP
        sent[i] = time.monotonic()
        publisher.publish(message)
    read_until(time.monotonic() + 0.5)

    when, lift = np.array(received).T
    answered = np.maximum.accumulate(np.rint((2 * lift - 1) / STEP))  # f1 carries half of the weight.
    first = np.searchsorted(answered, np.arange(COUNT))  # the first force for each wrench, or for a later one
    assert first[-1] < len(when), "the last wrench had no answer"
    p50, p99 = np.percentile(when[first] - sent, [50, 99]) * 1e3
    due = COUNT if trigger == "input" else (sent[-1] - sent[0]) * RATE
    share = (first[-1] - first[0] + 1) / due
    print(f"\ntrigger {trigger}: median {p50:.2f} ms, p99 {p99:.2f} ms, {share:.1%} of commands")
