"""The client against a real daemon, with the papers' three-finger grasp unless a test gives another."""

import asyncio
import re
import signal
import socket
import threading
import time

import numpy as np
import pytest
from conftest import PATIENCE, ROOT, connect, eventually, raised

import graspd

WEIGHT = [0, 0, -0.98]


def solve(client, force, torque=None, **options):
    return client.forces.answer(client.send_wrench(force, torque, **options), PATIENCE)


def keep_sending(client, force=WEIGHT):
    """Returns a poll that outlasts a reconnection, in which readings are dropped."""
    return lambda: client.forces.answer(client.send_wrench(force), 0.2)


@pytest.fixture
def client(daemon):
    with connect(daemon.url) as client:
        yield client


@pytest.mark.parametrize(
    "force", [WEIGHT, tuple(WEIGHT), np.array(WEIGHT), np.float32(WEIGHT), np.array([WEIGHT]).T], ids=repr
)
def test_a_wrench_gets_its_forces(client, force):
    forces = solve(client, force, np.zeros(3, dtype=int), time=np.float64(12.5))
    assert forces.status == "ok"
    assert list(forces.fingers) == ["f1", "f2", "f3"]
    assert forces.fingers["f1"].force == pytest.approx([0, -0.49 / 0.6, 0.49], abs=1e-6)
    assert forces.fingers["f3"].normal_force == pytest.approx(0.49 / 0.6, abs=1e-6)
    assert 0 < forces.time_left <= 30
    assert client.forces.latest().wrench_seq == forces.wrench_seq


def test_asyncio(daemon):
    async def main():
        async with graspd.AsyncClient(daemon.url, timeout=PATIENCE, max_delay=PATIENCE) as client:
            await client.set_contacts([{"name": "f1", "min_normal": 2}])
            return await client.forces.answer(client.send_wrench(WEIGHT), PATIENCE)

    assert asyncio.run(main()).fingers["f1"].normal_force == pytest.approx(2)


def test_a_request_goes_after_the_readings_before_it(daemon):
    async def main():
        async with graspd.AsyncClient(daemon.url, timeout=PATIENCE, max_delay=PATIENCE) as client:
            client.send_wrench(WEIGHT)
            return await client.tare()

    assert asyncio.run(main()) == pytest.approx([*WEIGHT, 0, 0, 0])


def test_the_last_reading_goes_out_before_the_close(daemon, client):
    with connect(daemon.url) as other:
        seq = other.send_wrench(WEIGHT)
    assert eventually(client.forces.latest).wrench_seq == seq


def test_each_reading_is_answered_with_trigger_input(start_daemon):
    with connect(start_daemon("--trigger", "input").url) as client:
        for weight in range(1, 6):
            seq = client.send_wrench([0, 0, -weight])
            forces = client.forces.answer(seq, PATIENCE)
            assert (forces.wrench_seq, forces.fingers["f1"].force[2]) == (seq, pytest.approx(weight / 2))


def test_a_command_cannot_be_changed_in_place(client):
    force = solve(client, WEIGHT).fingers["f1"].force
    with pytest.raises(ValueError, match="read-only"):
        force *= 2


def test_the_daemons_warnings_are_logged(client, caplog):
    client.set_contacts([{"name": "f1", "normal": [0, 1, 0]}], tolerance=0.1, torque_weight=2)
    client.set_contacts([{"name": "f1", "normal": [0, 1, 0]}])
    assert caplog.text.count("normal points away") == 1


def test_contacts_move_with_a_wrench(client):
    forces = solve(client, WEIGHT, contacts=[{"name": "f1", "min_normal": np.float32(2)}])
    assert forces.fingers["f1"].normal_force == pytest.approx(2)


def test_an_answer_is_never_to_an_earlier_reading_or_client(daemon):
    for weight in range(1, 4):
        with connect(daemon.url) as client:
            for share in (1, 2, 3):
                forces = solve(client, [0, 0, -weight / share])
                assert sum(f.force[2] for f in forces.fingers.values()) == pytest.approx(weight / share)


def test_a_later_reading_answers_an_earlier_one(client):
    first, last = client.send_wrench(WEIGHT), client.send_wrench(WEIGHT)
    client.forces.answer(last, PATIENCE)
    assert client.forces.answer(first, 0).wrench_seq == last
    with pytest.raises(ValueError, match="send_wrench"):
        client.forces.answer(7)


@pytest.mark.parametrize("force", [[0, 1], [0, 0, np.nan], [0, np.inf, 0], np.zeros(6)], ids=repr)
def test_a_bad_reading_is_not_sent(client, force):
    with pytest.raises(ValueError, match="force: want 3 finite numbers"):
        client.send_wrench(force)


def test_a_refused_reading_is_explained(start_daemon):
    with connect(start_daemon(sensor_frame="wrist").url) as client:
        seq = client.send_wrench(WEIGHT, frame="elbow")
        eventually(lambda: "elbow" in str(raised(lambda: client.forces.answer(seq, 0), graspd.Expired)))


def test_contacts_take_arrays_and_refusals_raise(client):
    client.set_contacts([{"name": "f2", "enabled": np.False_, "position": np.array([0.1, 0, 0])}], friction_margin=0.5)
    assert solve(client, WEIGHT).fingers["f1"].normal_force == pytest.approx(0.49 / 0.3)
    with pytest.raises(graspd.Refused, match="thumb"):
        client.set_contacts([{"name": "thumb", "enabled": False}])


def test_tare(client):
    with pytest.raises(graspd.Refused):
        client.tare()
    solve(client, WEIGHT)
    assert client.tare() == pytest.approx([*WEIGHT, 0, 0, 0])
    assert solve(client, WEIGHT).fingers["f1"].normal_force == pytest.approx(0, abs=1e-6)


def test_a_status_must_be_accepted_by_name(daemon, client):
    with pytest.raises(graspd.BadStatus, match="saturated") as caught:
        solve(client, [0, 0, -1000])
    assert caught.value.command.residual_norm > 1
    with connect(daemon.url, accept={"ok", "saturated"}) as other:
        assert eventually(other.forces.latest).status == "saturated"


def test_a_quiet_sensor_and_a_dead_daemon_both_raise(start_daemon):
    daemon = start_daemon("--stale-after", "500ms")
    with connect(daemon.url) as client:
        eventually(keep_sending(client))
        assert raised(client.forces.latest, graspd.BadStatus).command.status == "stale"
        daemon.kill()
        eventually(lambda: "not connected" in str(raised(client.forces.latest, graspd.Expired)))
        with pytest.raises(graspd.Unreachable, match="not connected"):
            client.tare()


def test_a_restart_stops_the_commands_until_resume(daemon, client):
    before = solve(client, WEIGHT)
    daemon.restart()
    restart = raised(keep_sending(client), graspd.Restarted)
    assert restart.run != before.run
    with pytest.raises(graspd.Restarted):
        solve(client, WEIGHT)
    client.resume(restart.run)
    assert solve(client, WEIGHT).run == restart.run


def test_a_restart_tells_what_was_restored(start_daemon, tmp_path):
    state = tmp_path / "state.json"
    daemon = start_daemon("--state", state)
    with connect(daemon.url) as client:
        client.tare([0, 0, 0.125, 0, 0, 0])
        eventually(lambda: state.exists() and "0.125" in state.read_text())
        daemon.restart()
        assert eventually(lambda: raised(client.forces.latest, graspd.Restarted).restored) == {"bias"}


@pytest.mark.parametrize("stalls", [False, True])
def test_readings_from_an_outage_are_never_sent(daemon, client, stalls):
    solve(client, WEIGHT)
    daemon.process.send_signal(signal.SIGSTOP if stalls else signal.SIGKILL)
    for _ in range(100):
        client.send_wrench(WEIGHT)
    time.sleep(0.2)
    daemon.restart()
    client.resume(raised(client.forces.latest, graspd.Restarted).run)
    # A tare needs a reading, and goes out after whatever the client may have kept.
    with pytest.raises(graspd.Refused):
        client.tare()


def test_readings_behind_a_blocked_event_loop_are_dropped(daemon):
    async def main():
        async with graspd.AsyncClient(daemon.url, timeout=PATIENCE) as client:
            seq = client.send_wrench(WEIGHT)
            time.sleep(0.2)
            with pytest.raises(graspd.Expired):
                await client.forces.answer(seq, 0.3)

    asyncio.run(main())


def test_follow_falls_back_at_the_start_at_expiry_and_at_the_close(start_daemon):
    daemon, calls = start_daemon("--stale-after", "500ms"), []
    with connect(daemon.url, accept=graspd.STATUSES) as client:
        follower = threading.Thread(target=client.forces.follow, args=(calls.append, calls.append))
        follower.start()
        assert isinstance(eventually(lambda: calls)[0], graspd.Expired)
        eventually(lambda: client.send_wrench(WEIGHT) and isinstance(calls[-1], graspd.Forces))
        daemon.process.send_signal(signal.SIGSTOP)
        eventually(lambda: isinstance(calls[-1], graspd.Expired))
        daemon.process.send_signal(signal.SIGCONT)
        eventually(lambda: isinstance(calls[-1], graspd.Forces))
    follower.join(PATIENCE)
    assert not follower.is_alive()
    assert isinstance(calls[-1], graspd.Expired)


def test_follow_falls_back_if_apply_raises(client):
    solve(client, WEIGHT)
    reasons = []
    with pytest.raises(ZeroDivisionError):
        client.forces.follow(lambda _: 1 / 0, reasons.append)
    assert len(reasons) == 1


def test_ctrl_c_ends_a_follow(client):
    solve(client, WEIGHT)
    reasons, once = [], iter([signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        client.forces.follow(
            lambda _: time.sleep(0.2) or signal.pthread_kill(threading.main_thread().ident, next(once, 0)),
            reasons.append,
        )
    eventually(lambda: reasons)


def test_the_manuals_programs(daemon, capsys):
    patient = f"Client({daemon.url!r}, timeout=60, max_delay=60)"  # for a loaded machine
    for program in re.findall(r"```python\n(import .*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
        exec(program.replace("Client()", patient).replace("answer(", "answer(timeout=60, seq="), {})
    assert capsys.readouterr().out == "f1 0.817 N\nf2 0.000 N\nf3 0.817 N\n2.000 N\n"


def test_mistakes_are_named(daemon):
    with pytest.raises(ValueError, match="prefix"):
        connect(daemon.url, prefix="left.*")
    with pytest.raises(ValueError, match="accept"):
        connect(daemon.url, accept={"okay"})
    with connect(daemon.url, prefix="other") as client, pytest.raises(graspd.Unreachable, match=r"other\.tare"):
        client.tare()
    with pytest.raises(graspd.Unreachable, match="closed"):
        client.tare()


def test_the_next_server_is_tried_and_no_password_is_shown(daemon):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"nats://me:hunter2@127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(graspd.Unreachable, match=r"cannot connect to 127\.0\.0\.1") as caught:
            connect(url)
        assert "hunter2" not in str(caught.value)
        with connect(f"{url}, {daemon.url}") as client:
            assert solve(client, WEIGHT).status == "ok"


def test_a_silent_server_with_a_full_socket_is_left_for_the_next(start_daemon):
    first, second = start_daemon(), start_daemon()
    with connect(f"{first.url},{second.url}") as client:
        solve(client, WEIGHT)
        first.process.send_signal(signal.SIGSTOP)
        for _ in range(300):
            client.send_wrench(WEIGHT, frame="x" * 60_000)
        client.resume(raised(client.forces.latest, graspd.Restarted).run)
        assert solve(client, WEIGHT).status == "ok"
