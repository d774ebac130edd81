"""Repeats the trials of docs/mujoco.md: every object and seed, with the errors of a real hand."""

import argparse
import collections
import itertools
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import yaml
from daemon import private_copy
from geometry import SHAPES, Array, quaternion_of, rotation
from grips import Belief, Command, Fixed, Grip, Live, Replay, State
from hand import Hand
from hold import DROPPED, MAX_DRIFT, MAX_SLIP, STEPS_PER_TICK
from placement import Placement, place
from scene import STEP, Scene
from wrist import DURATION, GRAVITY, LIFTED, Wrist, fade

SERVO_STIFFNESS = 3.0  # N m/rad
MAX_FORCE_STEP, MAX_ALARM = 0.2, 0.3  # N, and s


@dataclass
class Run:
    """What happened, tick by tick."""

    scene: Scene
    commands: list[Command] = field(default_factory=list)
    drifts: list[float] = field(default_factory=list)
    presses: list[Array] = field(default_factory=list)

    @property
    def held(self) -> bool:
        return self.scene.slip < MAX_SLIP and max(self.drifts) < MAX_DRIFT

    def figures(self) -> dict[str, float]:
        squeeze = np.sum(self.presses, axis=1)[round(LIFTED / STEP / STEPS_PER_TICK) :]
        mean = float(squeeze.mean()) if squeeze.size else 0
        return {"slip, mm": self.scene.slip * 1e3, "drift, mm": max(self.drifts) * 1e3, "mean squeeze, N": mean}


@dataclass(frozen=True)
class Trial:
    config: Path
    hand: Hand
    shape: str
    placement: Placement
    seed: int
    delay: float  # s, from a joint state to the first torque for it
    friction: float

    def scene(self, friction: float | None = None) -> Scene:
        return Scene(self.hand, self.placement, friction=friction or self.friction)

    def run(
        self,
        scene: Scene,
        grip: Grip,
        *,
        shake: bool = True,
        noisy: bool = True,
        duration: float = DURATION,
        until_failure: bool = False,
        script: Callable[[int], None] | None = None,
    ) -> Run:
        """Closes the loop. The script is called before each tick, with the time in ms."""
        rng, count = np.random.default_rng([self.seed, list(SHAPES).index(self.shape)]), len(self.hand.joints)
        noise = float(noisy)
        offsets, gains = rng.uniform(-0.01, 0.01, count), rng.uniform(0.9, 1.1, count)
        wrist = Wrist(tuple(rng.uniform(0, 2 * np.pi, 3)))

        def gravity() -> Array:
            return wrist.gravity(scene.time) if shake else fade(scene.time, 0.1, LIFTED) * GRAVITY

        def sense(gravity: Array) -> State:
            angles = scene.angles + offsets + rng.normal(0, 0.001 * noise, count)
            return State(scene.time, angles, gravity + rng.normal(0, 0.3 * noise, 3))

        def aside(direction: Array, length: float) -> Array:
            across = np.cross(direction, rng.normal(size=3))
            return np.array(length * across / np.linalg.norm(across))

        normals = np.array([rotation(aside(normal, np.radians(5))) @ normal for normal in self.placement.normals])
        center = scene.center_of_mass + aside(rng.normal(size=3), 0.01)
        grip.hold(sense(gravity()), Belief(normals, scene.mass * rng.uniform(0.7, 1.3), center))

        run, command = Run(scene), Command(np.zeros(count))
        queue = collections.deque([command] * round(self.delay / STEP))
        while scene.time < duration and scene.drift < DROPPED and not (until_failure and scene.slip > MAX_SLIP):
            if script:
                script(round(scene.time * 1e3))
            real_gravity = gravity()
            command = grip.answer(sense(real_gravity)) or command
            queue.extend([command] * STEPS_PER_TICK)
            for _ in range(STEPS_PER_TICK):
                due = queue.popleft()
                torques = (
                    due.torques if due.targets is None else SERVO_STIFFNESS * (due.targets - scene.angles - offsets)
                )
                scene.step(gains * torques, real_gravity)
            run.commands.append(command)
            run.drifts.append(scene.drift)
            run.presses.append(scene.normal_forces)
        return run


Outcome = tuple[bool, dict[str, float]]


def shake(trial: Trial) -> Outcome:
    scene = trial.scene()
    with Replay.open(trial.hand, trial.config) as grip:
        run = trial.run(scene, grip)
    return run.held, run.figures()


def realtime(trial: Trial) -> Outcome:
    scene = trial.scene()
    with Live.open(trial.hand, trial.config) as grip:
        run = trial.run(scene, grip)
    ages = [command.age * 1e3 for command in run.commands]
    return run.held, run.figures() | {"mean age, ms": float(np.mean(ages)), "age, ms": max(ages)}


def lift(trial: Trial) -> Outcome:
    """Lifts the second finger at 0.6 s, and puts it back at 1.8 s. Sensor noise is off: it would hide a step."""
    scene = trial.scene()
    with Replay.open(trial.hand, trial.config) as grip:

        def script(ms: int) -> None:
            if ms in (600, 1800):
                grip.send(contacts=[{"name": trial.hand.contacts[1], "enabled": ms == 1800}], ramp="500ms")

        run = trial.run(scene, grip, shake=False, noisy=False, duration=6, script=script)
    times = np.arange(len(run.commands)) * STEP * STEPS_PER_TICK
    commanded = np.array([command.forces for command in run.commands])[times > LIFTED]
    pressed = np.array(run.presses)
    steps = {
        "commanded step, N": np.linalg.norm(np.diff(commanded, axis=0), axis=2).max(),
        "real step, N": abs(np.diff(pressed[times > LIFTED], axis=0)).max(),
    }
    lifted = pressed[(times > 1.5) & (times < 1.8), 1].max() == 0 and pressed[-1, 1] > 0
    return run.held and lifted and max(steps.values()) < MAX_FORCE_STEP, run.figures() | steps


def move(trial: Trial) -> Outcome:
    """Asks for a shift of 10 mm and a turn of 15°, each in a random direction."""
    rng = np.random.default_rng([trial.seed, list(SHAPES).index(trial.shape), 1])
    shift, turn = (
        size * v / np.linalg.norm(v) for size, v in zip((0.01, np.radians(15)), rng.normal(size=(2, 3)), strict=True)
    )
    scene = trial.scene()
    with Replay.open(trial.hand, trial.config) as grip:
        origin, axes = scene.touching_points.mean(axis=0), scene.object.xmat.reshape(3, 3).copy()

        def script(ms: int) -> None:
            if ms == 900:
                orientation = dict(zip("wxyz", quaternion_of(rotation(turn)), strict=True))
                grip.send(move={"position": shift, "orientation": orientation, "ramp": "1s"})

        trial.run(scene, grip, shake=False, script=script)
    turned = scene.object.xmat.reshape(3, 3) @ axes.T
    off = float(np.linalg.norm(scene.object.xpos + turned @ (origin - trial.placement.center) - origin - shift)) * 1e3
    askew = np.degrees(2 * np.arccos(min(abs(quaternion_of(turned @ rotation(-turn))[0]), 1)))
    return scene.slip < MAX_SLIP and off < 2 and askew < 3, {
        "slip, mm": scene.slip * 1e3,
        "off, mm": off,
        "off, °": askew,
    }


def lost(trial: Trial) -> Outcome:
    """Times the status from when the object is 5 mm out of place, with a real friction of 0.15."""
    scene = trial.scene(friction=0.15)
    with Replay.open(trial.hand, trial.config) as grip:
        run = trial.run(scene, grip)
    left = next((k for k, drift in enumerate(run.drifts) if drift > MAX_DRIFT), -np.inf)
    told = next((k for k, command in enumerate(run.commands) if command.status == "lost"), np.inf)
    alarm = (told - left) * STEP * STEPS_PER_TICK
    return alarm < MAX_ALARM, {"lost after, s": alarm}


def least_fixed_grip(trials: list[Trial]) -> list[Outcome]:
    """Raises a fixed squeeze in steps of 2% until it passes every trial, and returns those runs."""
    squeeze, outcomes = 4.0, list[Outcome]()
    queue = collections.deque(trials)
    while len(outcomes) < len(trials):
        run = queue[0].run(queue[0].scene(), Fixed(queue[0].hand, squeeze), until_failure=True)
        if run.held or squeeze > 40:
            outcomes.append((run.held, run.figures()))
            queue.rotate(-1)
        else:
            squeeze, outcomes = 1.02 * squeeze, []
    return outcomes


def summarize(outcomes: list[Outcome]) -> str:
    """Gives the worst of each figure, but the mean of a mean."""
    text = f"{sum(passed for passed, _ in outcomes)} of {len(outcomes)} pass"
    for name in outcomes[0][1]:
        values = [figures[name] for _, figures in outcomes]
        text += f"; {name} {np.mean(values) if name.startswith('mean') else max(values):.2f}"
    return text


def adjust(config: Path, reserve: float | None, *, servo: bool, pinch: bool) -> None:
    settings = yaml.safe_load(config.read_text())
    contacts = settings["grasp"]["contacts"]
    if servo:
        settings["hand"]["servo_stiffness"] = SERVO_STIFFNESS
    if pinch:
        contacts[:] = [c | {"model": "soft", "torsion_radius": 0.005} for c in (contacts[0], contacts[-1])]
    if reserve is not None:
        contacts[:] = [c | {"normal_reserve": reserve} for c in contacts]
    config.write_text(yaml.safe_dump(settings))


KINDS = {"shake": shake, "realtime": realtime, "lift": lift, "move": move, "lost": lost}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("kinds", nargs="+", choices=[*KINDS, "fixed"])
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--delay", type=float, default=10, help="in ms")
    parser.add_argument("--friction", type=float, default=0.8, help="the real one")
    parser.add_argument("--reserve", type=float, help="replaces each normal_reserve, in N")
    parser.add_argument("--servo", action="store_true", help="drive the joints by position servos")
    parser.add_argument("--pinch", action="store_true", help="use only the first and last contacts, as soft pads")
    parser.add_argument("--verbose", action="store_true", help="print each trial")
    args = parser.parse_args()

    all_passed = True
    with private_copy(args.config) as config:
        adjust(config, args.reserve, servo=args.servo, pinch=args.pinch)
        hand = Hand(config)
        placements = {name: place(hand, shape) for name, shape in SHAPES.items()}
        cases = itertools.product(range(args.seeds), SHAPES)
        trials = [
            Trial(config, hand, shape, placements[shape], seed, args.delay / 1e3, args.friction)
            for seed, shape in cases
        ]
        for kind in args.kinds:
            outcomes = least_fixed_grip(trials) if kind == "fixed" else [KINDS[kind](trial) for trial in trials]
            for trial, outcome in zip(trials, outcomes, strict=True):
                if kind != "fixed" and (args.verbose or not outcome[0]):
                    print(f"  {trial.shape}, seed {trial.seed}: {summarize([outcome])}")
            print(f"{kind}: {summarize(outcomes)}", flush=True)
            all_passed &= all(passed for passed, _ in outcomes)
    sys.exit(0 if all_passed else 1)


if __name__ == "__main__":
    main()
