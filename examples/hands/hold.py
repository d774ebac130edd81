"""Holds an object in MuJoCo, with any hand that a graspd configuration describes, through a real daemon."""

import argparse
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from film import Film
from geometry import SHAPES
from hand import Hand
from placement import place
from scene import Scene
from wrist import DURATION, Wrist

import graspd

STEPS_PER_TICK = 3  # 333 Hz
MAX_SLIP, MAX_DRIFT, DROPPED = 0.0005, 0.005, 0.2  # m


def hold(client: graspd.Client, scene: Scene, wrist: Wrist, film: Film | None) -> bool:
    """Closes the loop: joint angles to graspd, and its torques to the joints. This is the part to copy."""
    joints, normals = scene.hand.joints, dict(zip(scene.hand.contacts, scene.placement.normals, strict=True))
    client.send_joints(joints, scene.angles, time=scene.time, gravity=wrist.gravity(scene.time))
    client.hold(normals, mass=scene.mass, center_of_mass=scene.center_of_mass)
    drift, squeeze, status = 0.0, [], ""
    while scene.time < DURATION and drift < DROPPED:
        gravity = wrist.gravity(scene.time)
        seq = client.send_joints(joints, scene.angles, time=scene.time, gravity=gravity)
        # The physics waits for graspd. A real hand would take client.torques.latest().
        command = client.torques.answer(seq, timeout=10)
        torques = command.select(joints).effort
        for _ in range(STEPS_PER_TICK):
            scene.step(torques, gravity)

        drift = max(drift, scene.drift)
        squeeze.append(scene.normal_forces.sum())
        if command.status != status:
            status = command.status
            print(f"{scene.time:4.2f} s  {status}")
        if film:
            film.shoot(status)
    client.release()
    held = scene.slip < MAX_SLIP and drift < MAX_DRIFT
    outcome = "held" if held else "dropped" if drift >= DROPPED else "shifted"
    print(
        f"{outcome}: slip {scene.slip * 1e3:.2f} mm, drift {drift * 1e3:.1f} mm, mean squeeze {np.mean(squeeze):.1f} N"
    )
    return held


@contextlib.contextmanager
def daemon(config: Path, *flags: str) -> Iterator[str]:
    """Runs graspd with a NATS server of its own, on a free port, and gives that server's URL."""
    if not shutil.which("graspd"):
        sys.exit("graspd is not on the PATH: see docs/tutorial.md")
    command = ["graspd", "run", "--config", str(config), "--listen", "127.0.0.1:0", *flags]
    with tempfile.NamedTemporaryFile("w") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            while '"message":"connected"' not in (text := Path(log.name).read_text()):
                if process.poll() is not None:
                    sys.exit(Path(log.name).read_text().strip())
                time.sleep(0.02)
            yield next(json.loads(line)["url"] for line in text.splitlines() if '"message":"starting"' in line)
        finally:
            process.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path, nargs="?", default=Path(__file__).with_name("quad.yaml"))
    parser.add_argument("--object", choices=SHAPES, default="box")
    parser.add_argument("--mass", type=float, default=0.2, help="in kg")
    parser.add_argument("--scale", type=float, help="times the object's size; by default, the first that fits")
    parser.add_argument("--friction", type=float, default=0.8, help="the real one, which graspd is not told")
    parser.add_argument("--gif", type=Path, help="save an animation")
    parser.add_argument("--nats", metavar="URL", help="use the daemon there, which must drive no real hand")
    args = parser.parse_args()

    with contextlib.nullcontext(args.nats) if args.nats else daemon(args.config) as url:
        hand = Hand(args.config)
        scene, wrist = Scene(hand, place(hand, SHAPES[args.object], args.scale), args.mass, args.friction), Wrist()
        film = Film(scene, wrist) if args.gif else None
        with graspd.Client(url, accept=graspd.STATUSES) as client:
            held = hold(client, scene, wrist, film)
    if film:
        film.save(args.gif)
    sys.exit(0 if held else 1)


if __name__ == "__main__":
    main()
