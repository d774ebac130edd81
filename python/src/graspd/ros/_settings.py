import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .. import DEFAULT_URL, STATUSES
from .._messages import Json, numbers

Fallback = str | float | Sequence[float]  # "last", one number for all joints, or one for each

_FALLBACK_KEYS = ("fallback", "after_release")
_HOLD_KEYS = ("hold.normals", "hold.mass", "hold.center_of_mass")


@dataclass(frozen=True)
class Settings:
    """The node's parameters, but for those under `hold`, which are read at each hold."""

    url: str = DEFAULT_URL
    prefix: str = "grasp"
    accept: Sequence[str] = tuple(sorted(STATUSES - {"stale"}))
    auto_resume: bool = False
    object_frame: str = "object"
    palm_frame: str = "palm"
    joints: Sequence[str] = ()
    interface: str = "effort"
    fallback: Fallback | None = None
    after_release: Fallback | None = None  # by default the fallback

    @classmethod
    def read(cls, parameters: Json) -> "Settings":
        defaults = dataclasses.asdict(cls())
        for name, value in parameters.items():
            if name in defaults:
                _check_type(name, value, defaults[name])
            elif name.startswith("hold."):
                hold_arguments({"hold.normals": "center", name: value})
            elif name.partition(".")[0] not in ("use_sim_time", "start_type_description_service", "qos_overrides"):
                raise ValueError(f"unknown parameter {name}: want one of {', '.join([*defaults, *_HOLD_KEYS])}")
        settings = cls(**{name: value for name, value in parameters.items() if name in defaults})
        settings._check()
        return settings

    def _check(self) -> None:
        if self.interface not in ("effort", "position"):
            raise ValueError(f"interface: want effort or position, got {self.interface}")
        if len(set(self.joints)) < len(self.joints):
            raise ValueError(f"joints: want each name once, got {', '.join(self.joints)}")
        if self.joints and self.fallback is None:
            raise ValueError("fallback: want last, or a number for each joint, since the controller has no time-out")
        if self.fallback is not None and not self.joints:
            raise ValueError("joints: want the controller's joints, in its order, to go with the fallback")

    def values(self, name: str) -> list[float] | None:
        """Returns one of the fallbacks, or None if it is the last command."""
        value: Fallback | None = getattr(self, name)
        value = self.fallback if value is None else value
        if isinstance(value, int | float):
            value = [value] * len(self.joints)
        return None if value == "last" else numbers(name, value, len(self.joints))


def _check_type(name: str, value: object, default: object) -> None:
    if name in _FALLBACK_KEYS:
        items = value if isinstance(value, Sequence) else [value]
        right = value == "last" or all(type(item) in (int, float) for item in items)
        want = "last, or a number for each joint"
    elif isinstance(default, tuple):
        right, want = isinstance(value, list) and all(isinstance(v, str) for v in value), "a list of strings"
    else:
        right, want = isinstance(value, type(default)), f"a {type(default).__name__}"
    if not right:
        raise ValueError(f"{name}: want {want}, got {value!r}")


def hold_arguments(parameters: Mapping[str, object]) -> Json:
    """Returns the arguments of the client's `hold`."""
    arguments: Json = {}
    normals = {}
    for name, value in parameters.items():
        if name in _HOLD_KEYS:
            arguments[name.removeprefix("hold.")] = value
        elif name.startswith("hold.normals."):
            normals[name.removeprefix("hold.normals.")] = value
        elif name.startswith("hold."):
            raise ValueError(f"unknown parameter {name}: want one of {', '.join(_HOLD_KEYS)}")
    if normals:
        arguments["normals"] = normals
    if "normals" not in arguments:
        raise ValueError("set the parameter hold.normals.NAME for each finger, or hold.normals to center")
    return arguments
