"""Holds an object in MuJoCo, with any hand that a graspd configuration describes, through a real daemon."""

import argparse
import statistics
import sys
from pathlib import Path

from daemon import private_copy, serve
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
    client.send_joints(joints, scene.angles)
    client.hold(normals, mass=scene.mass, center_of_mass=scene.center_of_mass)
    drift, squeezes, statuses = 0.0, [], set()
    while scene.time < DURATION and drift < DROPPED:
        gravity = wrist.gravity(scene.time)
        seq = client.send_joints(joints, scene.angles, time=scene.time, gravity=gravity)
        # The physics waits for graspd. A real hand would take client.torques.latest().
        command = client.torques.answer(seq, timeout=10)
        torques = command.select(joints).effort
        for _ in range(STEPS_PER_TICK):
            scene.step(torques, gravity)

        drift = max(drift, scene.drift)
        squeezes.append(scene.normal_forces.sum())
        if command.status not in statuses:
            statuses.add(command.status)
            print(f"{scene.time:4.2f} s  {command.status}")
        if film:
            film.shoot(command.status)
    client.release()

    held, squeeze = scene.slip < MAX_SLIP and drift < MAX_DRIFT, statistics.fmean(squeezes)
    outcome = "held" if held else "dropped" if drift >= DROPPED else "shifted"
    print(f"{outcome}: slip {scene.slip * 1e3:.2f} mm, drift {drift * 1e3:.1f} mm, mean squeeze {squeeze:.1f} N")
    if not held and "saturated" in statuses:
        print("The load was beyond the limits: check the torque limits and max_normal, or try a smaller --mass.")
    return held


def positive(text: str) -> float:
    if not 0 < float(text) < 1e3:
        raise argparse.ArgumentTypeError(f"want a number between 0 and 1000, got {text}")
    return float(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path, nargs="?", default=Path(__file__).with_name("quad.yaml"))
    parser.add_argument("--object", choices=SHAPES, default="box")
    parser.add_argument("--mass", type=positive, default=0.2, help="in kg")
    parser.add_argument("--scale", type=positive, help="times the object's size; by default, the first that fits")
    parser.add_argument("--friction", type=positive, default=0.8, help="the real one, which graspd is not told")
    parser.add_argument("--gif", type=Path, metavar="FILE", help="save an animation")
    parser.add_argument("--record", metavar="FILE", help="record the run, for graspd view and graspd replay")
    args = parser.parse_args()

    # The physics may pause for as long as it likes.
    flags = ["--stale-after", "1m", *(["--record", args.record] if args.record else [])]
    with private_copy(args.config) as config:
        hand = Hand(config)
        scene, wrist = Scene(hand, place(hand, SHAPES[args.object], args.scale), args.mass, args.friction), Wrist()
        film = Film(scene, wrist) if args.gif else None
        with serve(config, *flags) as url, graspd.Client(url, accept=graspd.STATUSES, max_delay=60) as client:
            held = hold(client, scene, wrist, film)
    if film:
        film.save(args.gif)
    sys.exit(0 if held else 1)


if __name__ == "__main__":
    main()
