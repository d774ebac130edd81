"""The client against a real daemon that has a hand."""

import numpy as np
import pytest
from conftest import JOINTS, NORMALS, PATIENCE, POSE, connect, eventually, raised

import graspd


def step(client, stream, pose=POSE, timeout=PATIENCE, **options):
    return stream.answer(client.send_joints(np.array(JOINTS), np.array(pose), np.zeros(16), **options), timeout)


def hold(client):
    client.send_joints(JOINTS, POSE)
    client.hold({name: np.array(normal) for name, normal in NORMALS.items()}, mass=np.float64(0.1))


def net_force(forces):
    return sum(finger.force for finger in forces.fingers.values())


def test_hold_move_and_release(start_hand):
    with connect(start_hand("--stale-after", "2s").url, accept=graspd.STATUSES - {"lost"}) as client:
        with pytest.raises(graspd.Refused, match=r"grasp\.hold"):
            client.hold("center")
        hold(client)
        eventually(lambda: net_force(step(client, client.forces)) == pytest.approx([0, 0, 0.980665], abs=1e-4))
        turned = step(client, client.forces, gravity=[0, -5, 0])
        assert turned.object.orientation == pytest.approx([0, 0, 0, 1], abs=1e-6)
        eventually(lambda: net_force(step(client, client.forces)) == pytest.approx([0, 0.5, 0], abs=1e-4))

        torques = step(client, client.torques).select(JOINTS)
        assert np.abs(torques.effort).max() > 0.01
        assert torques.position == pytest.approx(POSE + torques.effort / 3, abs=1e-3)

        # The fingers do not follow, so they go on pushing the object that way.
        client.move(np.array([0, 0, 0.001]), [0, 0, 0, 1], ramp=0.05)
        eventually(lambda: net_force(step(client, client.forces))[2] > 0.3)

        client.release()
        raised(lambda: client.send_joints(JOINTS, POSE) and client.torques.latest(), graspd.Released)
        hold(client)
        eventually(lambda: step(client, client.torques).status == "ok")


def test_a_lost_object_raises(start_hand):
    with connect(start_hand().url) as client:
        hold(client)
        moved = [0, 0.3, 0.8, 0.8, *POSE[4:]]
        eventually(
            lambda: raised(lambda: step(client, client.torques, moved), graspd.BadStatus).command.status == "lost"
        )


def test_a_dead_daemon_is_no_release(start_hand):
    daemon = start_hand("--stale-after", "2s")
    with connect(daemon.url) as client:
        hold(client)
        step(client, client.torques)
        daemon.kill()
        assert type(raised(client.torques.latest, graspd.Expired)) is graspd.Expired
