"""graspd-ros between real rclpy and a real daemon."""

import contextlib
import math
import signal
import time

import numpy as np
import pytest
from conftest import JOINTS, NORMALS, PATIENCE, POSE, ROOT, connect
from geometry_msgs.msg import PoseStamped, Vector3Stamped, WrenchStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from ros_graph import wrench
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

import graspd

WEIGHT = [0, 0, -0.98]

# Each pad is moved along z by a joint of its own, with a lever of 0.1 or 0.2 m.
LEVERS = """
grasp:
  joints: [{name: a, min_torque: -1, max_torque: 1}, {name: b, min_torque: -1, max_torque: 1}]
  contacts:
    - {name: 1-left, position: [0, -0.02, 0], normal: [0, 1, 0], friction: 1, joints: [a], jacobian: [[0], [0], [0.1]]}
    - {name: right, position: [0, 0.02, 0], normal: [0, -1, 0], friction: 1, joints: [b], jacobian: [[0], [0], [0.2]]}
"""


@pytest.fixture
def levers(start_daemon, tmp_path):
    (tmp_path / "levers.yaml").write_text(LEVERS)
    return start_daemon("--config", tmp_path / "levers.yaml", "--stale-after", "1s")


def xyz(vector):
    return [vector.x, vector.y, vector.z]


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data], ids=["reliable", "best effort"])
@pytest.mark.parametrize("publisher_is_first", [True, False])
def test_a_wrench_comes_back_for_each_finger(daemon, ros, qos, publisher_is_first):
    forces = ros.listen(WrenchStamped, "/graspd/f3/wrench", qos)
    if publisher_is_first:
        ros.stream("/wrench", wrench(WEIGHT), qos)
    ros.start(daemon.url, object_frame="cup")
    if not publisher_is_first:
        ros.until(lambda: ros.node.count_subscribers("/wrench"))
        ros.until_status("waiting")
        ros.stream("/wrench", wrench(WEIGHT), qos)
    ros.until(lambda: forces)
    ros.until_status("ok")
    assert xyz(forces[0].wrench.force) == pytest.approx([0, 0.49 / 0.6, 0.49], abs=1e-6)
    assert forces[0].header.frame_id == "cup"
    for message in forces[0], ros.statuses[-1]:
        assert message.header.stamp.sec == pytest.approx(time.time(), abs=PATIENCE)


def test_torsion_is_the_wrenchs_torque(start_daemon, ros):
    ros.start(start_daemon("--config", ROOT / "examples/pinch.yaml").url)
    ros.stream("/wrench", wrench([0, 0, 0], [0, 0.01, 0]))
    for pad in "left", "right":
        wrenches = ros.listen(WrenchStamped, f"/graspd/{pad}/wrench")
        ros.until(wrenches.__len__)
        assert xyz(wrenches[0].wrench.torque) == pytest.approx([0, -0.005, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ("sensor", "stale"),
        (signal.SIGKILL, "expired"),
        (signal.SIGSTOP, "expired"),
        (signal.SIGINT, None),
        (signal.SIGTERM, None),
        (signal.SIGHUP, None),
    ],
    ids=["quiet sensor", "dead daemon", "silent daemon", "SIGINT", "SIGTERM", "SIGHUP"],
)
def test_the_controller_gets_efforts_and_then_the_fallback(levers, ros, fault, status):
    commands = ros.listen(Float64MultiArray, "/graspd/commands")
    fingers = ros.listen(WrenchStamped, "/graspd/finger_1_left/wrench")
    ros.start(levers.url, joints=["b", "a"], fallback=[7, 8])
    ros.until_status("waiting")
    assert not commands
    sensor = ros.stream("/wrench", wrench(WEIGHT))
    ros.until(lambda: fingers and commands and list(commands[-1].data) == pytest.approx([0.098, 0.049]))
    if fault == "sensor":
        sensor.cancel()
    else:
        (levers if status else ros).process.send_signal(fault)
    ros.until(lambda: list(commands[-1].data) == [7, 8])
    if status:
        ros.until_status(status)
    else:
        assert ros.process.wait(PATIENCE) == 0


@pytest.mark.parametrize(
    ("interface", "qos"), [("effort", 10), ("position", qos_profile_sensor_data)], ids=["effort", "position"]
)
def test_a_hand_holds_and_releases(start_hand, ros, interface, qos):
    commands, poses = ros.listen(Float64MultiArray, "/graspd/commands"), ros.listen(PoseStamped, "/graspd/object")
    fingers = [ros.listen(WrenchStamped, f"/graspd/{name}/wrench") for name in NORMALS]
    daemon = start_hand("--stale-after", "2s")
    ros.start(daemon.url, joints=JOINTS[::-1], interface=interface, fallback=7, after_release=0.5, hold={"mass": 0.1})
    # The arm's joints come along, and one of them measures nothing.
    ros.stream("/joint_states", JointState(name=["wheel", *JOINTS], position=[math.nan, *map(float, POSE)]), qos)
    assert "hold.normals" in ros.call("hold").message
    normals = [Parameter(f"hold.normals.{name}", value=normal).to_parameter_msg() for name, normal in NORMALS.items()]
    ros.call("set_parameters", SetParameters, parameters=normals)
    assert not commands
    ros.until(lambda: ros.call("hold").success)

    def carries(force):
        ros.until(
            lambda: (
                all(fingers) and np.sum([xyz(f[-1].wrench.force) for f in fingers], 0) == pytest.approx(force, abs=1e-4)
            )
        )

    carries([0, 0, 0.980665])
    gravity = Vector3Stamped()
    gravity.vector.y = -5.0
    ros.stream("/graspd/palm_gravity", gravity)
    carries([0, 0.5, 0])
    with connect(daemon.url) as client:
        ros.until(lambda: commands and poses)

        def agrees():
            with contextlib.suppress(graspd.NoCommand):
                return list(commands[-1].data) == pytest.approx(
                    getattr(client.torques.latest().select(JOINTS[::-1]), interface), abs=1e-6
                )

        ros.until(agrees)
    assert poses[-1].header.frame_id == "palm"
    assert ros.call("release").success
    ros.until(lambda: list(commands[-1].data) == [0.5] * 16)
    ros.until_status("waiting")


def test_the_fallback_may_be_the_last_command(levers, ros):
    commands = ros.listen(Float64MultiArray, "/graspd/commands")
    ros.start(levers.url, joints=["a", "b"], fallback="last")
    ros.stream("/wrench", wrench(WEIGHT))
    ros.until(lambda: commands)
    levers.kill()
    ros.until_status("expired")
    ros.process.terminate()
    ros.until(lambda: ros.process.poll() is not None)
    assert list(commands[-1].data) == pytest.approx([0.049, 0.098])


def test_silence_and_refusals_are_explained(start_daemon, ros):
    ros.start(start_daemon(sensor_frame="wrist").url)
    ros.until(lambda: "no reading is arriving on /wrench or /joint_states" in ros.log())
    ros.stream("/wrench", wrench(WEIGHT, frame="elbow"))
    ros.until(lambda: ros.statuses and "elbow" in ros.statuses[-1].status[0].values[0].value)


def test_tare_and_bad_readings(daemon, ros):
    forces = ros.listen(WrenchStamped, "/graspd/f1/wrench")
    ros.start(daemon.url)
    ros.stream("/wrench", wrench([0, 0, float("nan")]))
    ros.until(lambda: "dropped a message: force: want 3 finite" in ros.log())
    refusal = ros.call("tare")
    assert not refusal.success
    assert "grasp.tare" in refusal.message
    ros.stream("/wrench", wrench(WEIGHT))
    ros.until_status("ok")
    assert ros.call("tare").success
    ros.until(lambda: forces and abs(forces[-1].wrench.force.z) < 1e-6)


@pytest.mark.parametrize("auto_resume", [False, True])
def test_the_daemon_may_start_later_and_restart(daemon, ros, auto_resume):
    daemon.kill()
    ros.start(daemon.url, auto_resume=auto_resume)
    ros.stream("/wrench", wrench(WEIGHT))
    ros.until(lambda: "cannot connect" in ros.log())
    daemon.start()
    ros.until_status("ok")
    daemon.restart()
    ros.until(lambda: "restarted" in ros.log())
    ros.statuses.clear()
    if not auto_resume:
        ros.until(lambda: [m.status[0].message for m in ros.statuses[-3:]] == ["restarted"] * 3)
        assert "call resume first" in ros.call("hold").message
        assert ros.call("resume").success
    ros.until(lambda: [m.status[0].message for m in ros.statuses[-3:]] == ["ok"] * 3)


@pytest.mark.parametrize(
    ("parameters", "error"),
    [
        ({"joints": ["a"]}, "fallback: want last, or a number for each joint"),
        ({"joints": ["a"], "fallback": [1, 2]}, "fallback: want 1 finite numbers"),
        ({"joints": ["a"], "fallback": 0, "after_release": "lats"}, "after_release: want last, or a number"),
        ({"joints": ["a", "b"], "fallback": [0, 0.5]}, "Sequence should be of same type"),
        ({"joints": "a"}, "joints: want a list of strings"),
        ({"joints": ["c"], "fallback": "last"}, "graspd commands no joint 'c'; it has a, b"),
        ({"fallbak": "last"}, "unknown parameter fallbak"),
        ({"hold": {"weight": 1}}, "unknown parameter hold.weight"),
        ({"interface": "velocity"}, "interface: want effort or position"),
    ],
)
def test_a_mistake_ends_the_node(levers, ros, parameters, error):
    ros.start(levers.url, **parameters)
    ros.stream("/wrench", wrench(WEIGHT))
    ros.until(lambda: ros.process.poll() is not None)
    assert ros.process.returncode == 1
    assert error in ros.log().partition("graspd-ros: ")[2]
    assert "Traceback" not in ros.log()
