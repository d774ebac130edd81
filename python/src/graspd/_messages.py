"""The messages of docs/messages.md. Units are SI."""

import json
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Json = dict[str, Any]

STATUSES = frozenset({"ok", "unconverged", "saturated", "stale", "lost"})
"""Every status that a command can have."""


class _Named(TypedDict):
    name: str


class Contact(_Named, total=False):
    """Changes to one contact, with the keys of the configuration."""

    enabled: bool
    position: ArrayLike
    normal: ArrayLike
    friction: float
    model: Literal["point", "soft", "frictionless"]
    torsion_radius: float
    min_normal: float
    max_normal: float
    normal_reserve: float
    effort_weight: float
    jacobian: ArrayLike
    torque_limits: ArrayLike
    joints: Sequence[str]


class JointLimits(_Named, total=False):
    """New limits for one of the configuration's `grasp.joints`."""

    min_torque: float
    max_torque: float


class Object(TypedDict, total=False):
    """Changes to the configuration's `object` section."""

    mass: float
    center_of_mass: ArrayLike
    gravity: ArrayLike


@dataclass(frozen=True, eq=False)
class Finger:
    """What one finger applies to the object, in the object frame."""

    force: Array
    torsion: float  # about the inward normal
    torque: Array  # the torsion as a vector
    normal_force: float
    friction_use: float
    joint_torques: Array  # empty without a Jacobian


@dataclass(frozen=True, eq=False)
class Pose:
    """The object frame, in the palm's."""

    position: Array
    orientation: Array  # x, y, z, w


@dataclass(frozen=True, eq=False)
class Joints:
    """A torque for each named joint, in ROS's field `effort`."""

    name: tuple[str, ...]
    effort: Array
    position: Array | None  # targets that give those torques, with hand.servo_stiffness

    def select(self, names: Iterable[str]) -> "Joints":
        """Returns the named joints in that order. It raises ValueError if one is not commanded."""
        names = tuple(names)
        if unknown := [name for name in names if name not in self.name]:
            raise ValueError(f"graspd commands no joint {unknown[0]!r}; it has {', '.join(self.name)}")
        order = [self.name.index(name) for name in names]
        return Joints(names, self.effort[order], None if self.position is None else self.position[order])


@dataclass(frozen=True, eq=False)
class Command:
    """What every command has."""

    tick: int
    stamp_ns: int  # since the Unix epoch, by the daemon's clock
    status: str
    run: str
    wrench_seq: int
    joints_seq: int
    deadline: float  # the time.monotonic() at which it expires

    @property
    def time_left(self) -> float:
        """The seconds for which it may still be applied; negative once it has expired."""
        return self.deadline - time.monotonic()


@dataclass(frozen=True, eq=False)
class Forces(Command):
    """A message on `grasp.forces`."""

    fingers: Mapping[str, Finger]  # in configured order
    residual: Array
    residual_norm: float
    joints: Joints | None  # with named joints or a hand
    object: Pose | None  # with a hand


@dataclass(frozen=True, eq=False)
class Torques(Command, Joints):
    """A message on `grasp.torques`."""


def deadline(stamp_ns: int, valid_for_us: int) -> float:
    """Returns when a command that arrives now expires, on the monotonic clock, which the wall clock cannot move."""
    now = time.monotonic()
    age = max(time.time_ns() - stamp_ns, 0) / 1e9  # A stamp from the future earns no extra time.
    return now + valid_for_us / 1e6 - age


def _array(values: object) -> Array:
    array = np.array(values, dtype=np.float64)
    array.setflags(write=False)  # A command is handed out again until the next, so `effort *= 2` would compound.
    return array


_ZERO, _EMPTY = _array([0, 0, 0]), _array([])


def _command(m: Json) -> Json:
    stamp_ns = m["stamp"]["sec"] * 10**9 + m["stamp"]["nanosec"]
    return {
        "tick": int(m["tick"]),
        "stamp_ns": stamp_ns,
        "status": str(m["status"]),
        "run": str(m["run"]),
        "wrench_seq": int(m.get("wrench_seq", 0)),
        "joints_seq": int(m.get("joints_seq", 0)),
        "deadline": deadline(stamp_ns, int(m["valid_for_us"])),
    }


def _joints(m: Json) -> Json:
    position = _array(m["position"]) if "position" in m else None
    return {"name": tuple(m["name"]), "effort": _array(m["effort"]), "position": position}


def _finger(m: Json) -> Finger:
    torsion = float(m["torsion"])
    return Finger(
        force=_array(m["force"]),
        torsion=torsion,
        torque=_array([torsion * n for n in m["normal"]]) if torsion else _ZERO,
        normal_force=float(m["normal_force"]),
        friction_use=float(m["friction_use"]),
        joint_torques=_array(m["joint_torques"]) if "joint_torques" in m else _EMPTY,
    )


def _pose(m: Json) -> Pose:
    return Pose(_array(m["position"]), _array([m["orientation"][axis] for axis in "xyzw"]))


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is not finite")


_decoder = json.JSONDecoder(parse_constant=_refuse)


def parse(data: bytes) -> Json:
    message: Json = _decoder.decode(data.decode())
    return message


def decode_forces(m: Json) -> Forces:
    return Forces(
        **_command(m),
        fingers={finger["name"]: _finger(finger) for finger in m["fingers"]},
        residual=_array(m["residual"]),
        residual_norm=m["residual_norm"],
        joints=Joints(**_joints(m["joints"])) if "joints" in m else None,
        object=_pose(m["object"]) if "object" in m else None,
    )


def decode_torques(m: Json) -> Torques:
    return Torques(**_command(m), **_joints(m))


def numbers(name: str, values: ArrayLike | None, count: int) -> list[float] | None:
    """Checks a vector here, since the daemon cannot tell a sender that it refused a reading."""
    if values is None:
        return None
    flat: list[float] = _array(values).ravel().tolist()
    if len(flat) != count or not all(map(math.isfinite, flat)):
        raise ValueError(f"{name}: want {count} finite numbers, got {flat}")
    return flat


def duration(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.6f}s"


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Sequence) or hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    raise TypeError(f"cannot send a {type(value).__name__}")


_encoder = json.JSONEncoder(separators=(",", ":"), allow_nan=False, default=_plain)


def encode(**fields: object) -> bytes:
    """Returns a message of the fields that are not None."""
    return _encoder.encode({key: value for key, value in fields.items() if value is not None}).encode()
