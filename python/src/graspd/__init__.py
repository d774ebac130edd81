"""A client of graspd that hands out only the commands that are safe to apply."""

from ._async_client import AsyncClient
from ._client import Client, Stream
from ._connection import DEFAULT_URL, Login
from ._errors import BadStatus, Error, Expired, NoCommand, Refused, Released, Restarted, Unreachable
from ._messages import STATUSES, Command, Contact, Finger, Forces, JointLimits, Joints, Object, Pose, Torques
from ._stream import AsyncStream

__all__ = [
    "DEFAULT_URL",
    "STATUSES",
    "AsyncClient",
    "AsyncStream",
    "BadStatus",
    "Client",
    "Command",
    "Contact",
    "Error",
    "Expired",
    "Finger",
    "Forces",
    "JointLimits",
    "Joints",
    "Login",
    "NoCommand",
    "Object",
    "Pose",
    "Refused",
    "Released",
    "Restarted",
    "Stream",
    "Torques",
    "Unreachable",
]
