"""The subscriber's rule, on commands that a test writes and a real server carries."""

import itertools
import math
import time

import pytest
from conftest import eventually, raised

import graspd


def command(tick, age=0, valid_for=30):
    sec, nanosec = divmod(time.time_ns() - int(age * 1e9), 10**9)
    return {
        "tick": tick,
        "stamp": {"sec": sec, "nanosec": nanosec},
        "valid_for_us": int(valid_for * 1e6),
        "status": "ok",
        "run": "first",
        "name": ["a", "b"],
        "effort": [1, 2],
    }


@pytest.fixture
def torques(daemon, wire):
    """A stream that holds the command of tick 1."""
    with graspd.Client(daemon.url, prefix="mock") as client:
        eventually(lambda: wire.publish("mock.torques", command(1)) or client.torques.latest())
        yield client.torques


@pytest.mark.parametrize(
    "message",
    [
        command(9, age=31),
        command(9, valid_for=0),
        command(9) | {"effort": "x"},
        command(9) | {"effort": [1, math.nan]},
        command(9) | {"valid_for_us": math.inf},
        b"{",
        b"[]",
        b"null",
        b"[" * 5000,
    ],
    ids=["late", "no validity", "bad field", "NaN", "for ever", "cut off", "array", "null", "deep"],
)
def test_what_is_no_valid_command_is_dropped(wire, torques, message):
    wire.publish("mock.torques", message)
    wire.publish("mock.torques", command(2))  # Had tick 9 been taken, this would be dropped.
    eventually(lambda: torques.latest().tick == 2)


def test_a_tick_that_is_not_above_the_last_is_dropped(wire, torques):
    wire.publish("mock.torques", command(5, valid_for=1))
    wire.publish("mock.torques", command(5, valid_for=1000))
    wire.publish("mock.torques", command(4, valid_for=1000))
    raised(torques.latest, graspd.Expired)


def test_the_time_on_the_way_counts(wire, torques):
    wire.publish("mock.torques", command(2, age=100, valid_for=130))
    eventually(lambda: torques.latest().tick == 2)
    assert torques.latest().time_left <= 30


@pytest.mark.parametrize("steps_on_the_way", [False, True])
def test_a_wall_clock_that_steps_back_earns_no_time(wire, torques, monkeypatch, steps_on_the_way):
    ticks, wall = itertools.count(2), time.time_ns

    def send():
        wire.publish("mock.torques", command(next(ticks), age=-3600 * steps_on_the_way, valid_for=0.5))
        return torques.latest().tick > 1

    eventually(send)
    monkeypatch.setattr(time, "time_ns", lambda: wall() - 3600 * 10**9)
    monkeypatch.setattr(time, "time", lambda: time.time_ns() / 1e9)
    raised(torques.latest, graspd.Expired)


def test_select(torques):
    assert torques.latest().select(["b", "a"]).effort.tolist() == [2, 1]
    with pytest.raises(ValueError, match="no joint 'c'"):
        torques.latest().select(["a", "c"])
