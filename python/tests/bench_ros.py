"""Measures the ROS 2 node at 1 kHz: python/check -s tests/bench_ros.py"""

import gc
import os
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import JOINTS, NORMALS, POSE
from geometry_msgs.msg import WrenchStamped
from ros_graph import wrench
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from graspd.ros._reader import Reader

RATE, COUNT = 1000, 10_000
STEP = 1e-4  # N. Each wrench is this much heavier than the last, so a force tells which one it answers.

pytestmark = pytest.mark.parametrize("trigger", ["timer", "input"])


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")  # utime and stime


def drive(ros, send, kind, topic):
    """Calls send(i) at the rate. Returns when each was sent, the topic's messages with their times, and a summary."""
    sent, received = np.zeros(COUNT), []
    # An executor would add more time than the node takes.
    reader = Reader(ros.node, [(kind, topic, lambda message: received.append((time.monotonic(), message)))])
    ros.until(lambda: send(-1) or reader.read(0) or received)

    def read_until(deadline):
        reader.read(0)
        while (left := deadline - time.monotonic()) > 0:
            reader.read(left)

    gc.disable()  # A collection would walk all the messages that are kept here.
    start, cpu = time.monotonic() + 0.02, cpu_seconds(ros.process)
    for i in range(COUNT):
        # A period that is 0.1% long sweeps the readings through every phase of the daemon's timer.
        read_until(start + 1.001 * i / RATE)
        sent[i] = time.monotonic()
        send(i)
    span, cpu = sent[-1] - sent[0], cpu_seconds(ros.process) - cpu
    read_until(time.monotonic() + 0.05)
    gc.enable()
    count = sum(sent[0] < when <= sent[-1] for when, _ in received)
    return sent, received, f"{count / span:.0f} commands a second, {cpu / span:.0%} of a core"


def test_wrench_to_force(start_daemon, ros, trigger):
    ros.start(start_daemon("--rate", RATE, "--stale-after", "100ms", "--trigger", trigger).url)
    publisher, message = ros.node.create_publisher(WrenchStamped, "/wrench", 1), wrench([0, 0, 0])

    def send(i):
        message.wrench.force.z = -1 - i * STEP
        publisher.publish(message)

    sent, received, summary = drive(ros, send, WrenchStamped, "/graspd/f1/wrench")
    when, lift = np.array([(when, message.wrench.force.z) for when, message in received]).T
    answered = np.maximum.accumulate(np.rint((2 * lift - 1) / STEP))  # f1 carries half of the weight.
    first = np.searchsorted(answered, np.arange(COUNT))  # the first force for each wrench, or for a later one
    assert first[-1] < len(when), "the last wrench had no answer"
    p50, p99 = np.percentile(when[first] - sent, [50, 99]) * 1e3
    print(f"\nwrench, trigger {trigger}: median {p50:.2f} ms, p99 {p99:.2f} ms, {summary}")


def test_joint_state_to_efforts(start_hand, ros, trigger):
    daemon = start_hand("--rate", RATE, "--stale-after", "100ms", "--trigger", trigger)
    ros.start(daemon.url, joints=JOINTS, fallback=0, hold={"mass": 0.1, "normals": NORMALS})
    publisher, noise = ros.node.create_publisher(JointState, "/joint_states", 1), np.random.default_rng(1).normal
    states = [
        JointState(name=JOINTS, position=noise(POSE, 1e-4).tolist(), velocity=noise(0, 1e-3, 16).tolist())
        for _ in range(100)
    ]
    timer = ros.node.create_timer(0.01, lambda: publisher.publish(states[0]))
    ros.until(lambda: ros.call("hold").success)
    timer.cancel()
    *_, summary = drive(ros, lambda i: publisher.publish(states[i % 100]), Float64MultiArray, "/graspd/commands")
    print(f"\nhand, trigger {trigger}: {summary}")
