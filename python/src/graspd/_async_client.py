import re
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._connection import DEFAULT_URL, Connection, Login, log
from ._errors import Refused
from ._messages import (
    Array,
    Contact,
    JointLimits,
    Json,
    Object,
    decode_forces,
    decode_torques,
    duration,
    encode,
    numbers,
    parse,
)
from ._stream import AsyncStream, Session

BALANCED = frozenset({"ok", "unconverged"})


def _header(seconds: float | None) -> Json | None:
    if seconds is None:
        return None
    sec, nanosec = divmod(round(float(seconds) * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}}


class AsyncClient:
    """A client for asyncio, which `async with` connects.

    `url` may list several servers, with commas. A command whose status is not in `accept` raises BadStatus.
    A request that has no reply in `timeout` seconds raises Unreachable. The daemon takes a reading for new when
    it arrives, so one that could not leave within `max_delay` seconds is dropped.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        prefix: str = "grasp",
        accept: Collection[str] = BALANCED,
        login: Login | None = None,
        timeout: float = 2.0,
        max_delay: float = 0.1,
    ) -> None:
        if not re.fullmatch(r"[^\s.*>]+(\.[^\s.*>]+)*", prefix):
            raise ValueError(f"prefix: want words joined by dots, with no space, * or >, got {prefix!r}")
        self._connection = Connection(url, login or Login(), max_delay)
        self._session = Session(self._connection, prefix, accept)
        self._timeout = timeout
        self._warned: set[tuple[str, ...]] = set()
        self._sending = threading.Lock()
        self.forces = AsyncStream(self._session, "forces", decode_forces)
        self.torques = AsyncStream(self._session, "torques", decode_torques)

    async def __aenter__(self) -> "AsyncClient":
        await self._connection.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._connection.close()

    def send_wrench(
        self,
        force: ArrayLike,
        torque: ArrayLike | None = None,
        *,
        gravity: ArrayLike | None = None,
        frame: str | None = None,
        time: float | None = None,
        contacts: Sequence[Contact] | None = None,
    ) -> int:
        """Sends the load on the object, in the sensor's frame, and returns its seq.

        It never waits: a reading that cannot go at once is dropped. `time` is when it was read, in seconds.
        """
        session = self._session
        with self._sending:
            seq = session.wrench_seqs.stop
            data = encode(
                force=numbers("force", force, 3),
                torque=numbers("torque", torque, 3),
                gravity=numbers("gravity", gravity, 3),
                frame=frame,
                header=_header(time),
                contacts=contacts,
                seq=seq,
            )
            session.wrench_seqs = range(session.wrench_seqs.start, seq + 1)
            self._connection.publish(f"{session.prefix}.wrench", data)
        return seq

    def send_joints(
        self,
        name: Iterable[str],
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        *,
        gravity: ArrayLike | None = None,
        time: float | None = None,
    ) -> int:
        """Sends a joint state as `send_wrench` does a wrench. `gravity` is less the palm's acceleration."""
        session, names = self._session, list(name)
        with self._sending:
            seq = session.joints_seqs.stop
            data = encode(
                name=names,
                position=numbers("position", position, len(names)),
                velocity=numbers("velocity", velocity, len(names)),
                gravity=numbers("gravity", gravity, 3),
                header=_header(time),
                seq=seq,
            )
            session.joints_seqs = range(session.joints_seqs.start, seq + 1)
            self._connection.publish(f"{session.prefix}.joints", data)
        return seq

    def resume(self, run: str) -> None:
        """Accepts commands again after Restarted, whose `run` it takes, once the daemon has been set up anew."""
        if run != self._session.resumed_run:
            self.forces._forget()
            self.torques._forget()
        self._session.resumed_run = run

    async def hold(
        self,
        normals: Mapping[str, ArrayLike] | Literal["center"],
        *,
        mass: float | None = None,
        center_of_mass: ArrayLike | None = None,
    ) -> None:
        """Holds what the fingers touch now. Normals point into the object, in the palm's frame."""
        by_name = normals if isinstance(normals, str) else dict(normals)
        await self._request("hold", encode(normals=by_name, mass=mass, center_of_mass=center_of_mass))

    async def move(
        self, position: ArrayLike | None = None, orientation: ArrayLike | None = None, *, ramp: float | None = None
    ) -> None:
        """Moves the object from where it was at the hold, in `ramp` seconds. `orientation` is x, y, z, w."""
        xyzw = numbers("orientation", orientation, 4)
        quaternion = xyzw and dict(zip("xyzw", xyzw, strict=True))
        await self._request(
            "move", encode(position=numbers("position", position, 3), orientation=quaternion, ramp=duration(ramp))
        )

    async def release(self) -> None:
        """Lets the forces fall to zero, after which the commands stop."""
        await self._request("release", encode())

    async def tare(self, bias: ArrayLike | None = None) -> Array:
        """Sets the sensor's bias, by default from its recent readings, and returns it. Tare with an empty hand."""
        reply = await self._request("tare", encode(bias=numbers("bias", bias, 6)))
        return np.array(reply["bias"], dtype=np.float64)

    async def set_contacts(
        self,
        contacts: Sequence[Contact] | None = None,
        *,
        ramp: float | None = None,
        friction_margin: float | None = None,
        torque_weight: float | None = None,
        tolerance: float | None = None,
        joints: Sequence[JointLimits] | None = None,
        object: Object | None = None,
    ) -> None:
        """Changes the given keys, all or none. Fingers take up or hand over their load in `ramp` seconds."""
        data = encode(
            contacts=contacts,
            ramp=duration(ramp),
            friction_margin=friction_margin,
            torque_weight=torque_weight,
            tolerance=tolerance,
            joints=joints,
            object=object,
        )
        await self._request("contacts", data)

    async def _request(self, name: str, data: bytes) -> Json:
        subject = f"{self._session.prefix}.{name}"
        reply = parse(await self._connection.request(subject, data, self._timeout))
        if not reply["ok"]:
            raise Refused(f"{subject}: {reply['error']}")
        if run := reply.get("run"):
            self._session.see_run(run)
        for warning in reply.get("warnings", ()):
            # Every reply repeats them, and contacts may change many times a second.
            if (key := (warning["kind"], *warning.get("contacts", ()))) not in self._warned:
                self._warned.add(key)
                log.warning("%s: %s", subject, warning["message"])
        return reply
