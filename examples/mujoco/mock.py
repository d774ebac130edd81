"""Stands in for a daemon that gives the C client bad answers: mock.py URL CASE. CASE is also the prefix."""

import asyncio
import itertools
import json
import sys
import time

import nats

VALID = 5  # s
FINGERS = ("thumb", "index", "middle")


def command(seq: int, *, age: int = 0, status: str = "ok", run: str = "a", names: tuple[str, ...] = FINGERS) -> bytes:
    """Has no force, so the box drops."""
    sec, nanosec = divmod(time.time_ns(), 10**9)
    fingers = [{"name": name, "force": [0, 0, 0]} for name in names]
    envelope = {"stamp": {"sec": sec - age, "nanosec": nanosec}, "valid_for_us": VALID * 10**6, "run": run}
    return json.dumps(envelope | {"wrench_seq": seq, "status": status, "fingers": fingers}).encode()


def answers(case: str, seq: int, count: int) -> list[bytes]:
    if case == "saturated":
        return [command(seq, status="saturated")]
    if case == "restarted":
        return [command(seq, run=str(count))]
    # All but the last have no fingers, which would end the client with an error. The last is stamped in the
    # future, as after a step back of the wall clock.
    unusable = [command(seq, age=VALID + 1, names=()), command(seq - 1, names=())]
    unusable += [command(seq, status=status, names=()) for status in ("stale", "lost", "unheard_of")]
    return [*unusable, command(seq, age=-3600)]


async def main(url: str, case: str) -> None:
    connection = await nats.connect(url)
    wrenches = await connection.subscribe(f"{case}.wrench")
    await connection.flush()
    print("ready", flush=True)
    for count in itertools.count():
        wrench = await wrenches.next_msg(timeout=None)
        for answer in answers(case, json.loads(wrench.data)["seq"], count):
            await connection.publish(f"{case}.forces", answer)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
