"""The controllers that trials.py compares. Each turns a joint state into a command."""

import contextlib
import json
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import mujoco
import numpy as np
from daemon import ENVIRONMENT, serve
from geometry import Array
from hand import Hand

import graspd


@dataclass(frozen=True)
class State:
    time: float
    angles: Array
    gravity: Array


@dataclass(frozen=True)
class Belief:
    """What a controller is told of the object, in the palm's frame."""

    normals: Array
    mass: float
    center_of_mass: Array  # from the mean of the touching points


@dataclass(frozen=True)
class Command:
    torques: Array
    targets: Array | None = None  # for position servos
    status: str = "ok"
    forces: Array = field(default_factory=lambda: np.zeros((1, 3)))
    age: float = 0  # s, of the state that it answers


class Grip(Protocol):
    def hold(self, state: State, belief: Belief) -> None: ...
    def answer(self, state: State) -> Command | None: ...


class Replay:
    """graspd in step with the physics, through `graspd replay -`. A run repeats exactly."""

    def __init__(self, hand: Hand, process: "subprocess.Popen[str]") -> None:
        assert process.stdin
        assert process.stdout
        self._hand, self._input, self._output = hand, process.stdin, process.stdout

    @staticmethod
    @contextlib.contextmanager
    def open(hand: Hand, config: Path) -> Iterator["Replay"]:
        command, pipe = ["graspd", "replay", "--config", str(config), "-"], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True, env=ENVIRONMENT) as process:
            yield Replay(hand, process)
            errors = process.communicate()[1]
            if process.returncode:
                raise SystemExit(errors)

    def send(self, **line: object) -> None:
        print(json.dumps(line, default=np.ndarray.tolist), file=self._input, flush=True)

    def _send_state(self, state: State) -> None:
        self.send(name=self._hand.joints, position=state.angles, time=state.time, gravity=state.gravity)

    def hold(self, state: State, belief: Belief) -> None:
        self._send_state(state)
        normals = dict(zip(self._hand.contacts, belief.normals, strict=True))
        self.send(hold={"normals": normals, "mass": belief.mass, "center_of_mass": belief.center_of_mass})

    def answer(self, state: State) -> Command:
        self._send_state(state)
        message = json.loads(self._output.readline())
        joints = message["joints"]
        order = [joints["name"].index(name) for name in self._hand.joints]
        targets = np.array(joints["position"])[order] if "position" in joints else None
        forces = np.array([finger["force"] for finger in message["fingers"]])
        return Command(np.array(joints["effort"])[order], targets, message["status"], forces)


class Live:
    """A daemon that nothing waits for, while the physics keeps to the wall clock."""

    def __init__(self, hand: Hand, client: graspd.Client) -> None:
        self._hand, self._client = hand, client
        self._sent: dict[int, float] = {}
        self._start = 0.0

    @staticmethod
    @contextlib.contextmanager
    def open(hand: Hand, config: Path) -> Iterator["Live"]:
        with serve(config) as url, graspd.Client(url, accept=graspd.STATUSES) as client:
            yield Live(hand, client)

    def _send_state(self, state: State) -> int:
        seq = self._client.send_joints(self._hand.joints, state.angles, time=state.time, gravity=state.gravity)
        self._sent[seq] = state.time
        return seq

    def hold(self, state: State, belief: Belief) -> None:
        self._send_state(state)
        normals = dict(zip(self._hand.contacts, belief.normals, strict=True))
        self._client.hold(normals, mass=belief.mass, center_of_mass=belief.center_of_mass)
        self._client.torques.answer(self._send_state(state))
        self._start = time.monotonic() - state.time

    def answer(self, state: State) -> Command | None:
        time.sleep(max(self._start + state.time - time.monotonic(), 0))
        self._send_state(state)
        try:
            command = self._client.torques.latest()
        except graspd.NoCommand:
            return None
        joints = command.select(self._hand.joints)
        return Command(joints.effort, joints.position, command.status, age=state.time - self._sent[command.joints_seq])


class Fixed:
    """No solver: a constant squeeze, plus the least forces for the weight and a spring and damper at each tip."""

    STIFFNESS, DAMPING, CUTOFF = 400, 10, 2 * np.pi * 30  # graspd's defaults

    def __init__(self, hand: Hand, squeeze: float) -> None:
        self._hand, self._squeeze = hand, squeeze

    def _touch(self, state: State) -> tuple[Array, Array]:
        """Returns the touching points, and their Jacobian."""
        hand = self._hand
        points = hand.pose(state.angles) + hand.radii[:, None] * self._belief.normals
        mujoco.mj_comPos(hand.model, hand.data)
        jacobian = np.zeros((len(points), 3, hand.model.nv))
        for rows, point, body in zip(jacobian, points, hand.model.geom_bodyid[hand.tips], strict=True):
            mujoco.mj_jac(hand.model, hand.data, rows, None, point, body)
        return points, jacobian.reshape(points.size, -1)[:, hand.dofs]

    def hold(self, state: State, belief: Belief) -> None:
        self._belief, self._first, self._last, self._rates = belief, state, state, np.zeros_like(state.angles)
        self._places = self._touch(state)[0]

    def answer(self, state: State) -> Command:
        if (dt := state.time - self._last.time) > 0:
            self._rates -= np.expm1(-self.CUTOFF * dt) * ((state.angles - self._last.angles) / dt - self._rates)
        self._last = state
        points, jacobian = self._touch(state)
        arms = points - points.mean(axis=0) - self._belief.center_of_mass
        grasp = np.vstack([np.tile(np.eye(3), len(points)), np.cross(arms[:, None], np.eye(3)).reshape(-1, 3).T])
        inverse = grasp.T @ np.linalg.inv(grasp @ grasp.T)
        springs = self.STIFFNESS * (self._places - points).ravel() - self.DAMPING * jacobian @ self._rates
        normals = self._belief.normals.ravel()
        internal = normals - inverse @ grasp @ normals
        forces = inverse @ (grasp @ springs / len(points) - np.append(self._belief.mass * state.gravity, [0, 0, 0]))
        forces += (self._squeeze - normals @ forces) / (normals @ internal) * internal

        posture = 0.5 * (self._first.angles - state.angles) - 0.01 * self._rates
        posture -= jacobian.T @ np.linalg.solve(jacobian @ jacobian.T, jacobian @ posture)
        model, weights = self._hand.model, np.zeros(self._hand.model.nv)
        model.opt.gravity = state.gravity
        mujoco.mj_rne(model, self._hand.data, 0, weights)
        return Command(jacobian.T @ forces + posture + weights[self._hand.dofs])
