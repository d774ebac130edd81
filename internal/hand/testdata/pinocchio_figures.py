"""Prints pinocchio.jsonl: each link's pose and Jacobian, and the gravity torques. Needs `pip install pin`.

With --time, it prints how long Pinocchio takes for what BenchmarkKinematics does.
"""

import json
import sys
import timeit
from pathlib import Path

import numpy as np
import pinocchio as pin

HANDS = {"../../examples/hands/quad.urdf": ("_tip",), "testdata/linkage.urdf": ("_tip", "_near", "palm")}


def figures(path: str, endings: tuple[str, ...], rng: np.random.Generator) -> dict[str, object]:
    model = pin.buildModelFromUrdf(str(Path(__file__).parent.parent / path), mimic=True)
    data = model.createData()
    joints = sorted(
        (joint.idx_v, name) for joint, name in zip(model.joints[1:], model.names[1:], strict=True) if joint.nv
    )
    position, gravity = rng.uniform(-1, 1, model.nv).round(3), rng.uniform(-9, 9, 3).round(2)
    q = pin.integrate(model, pin.neutral(model), position)
    model.gravity.linear = gravity
    pin.framesForwardKinematics(model, data, q)
    links = {
        frame.name: {
            "position": data.oMf[i].translation.round(13).tolist(),
            "axes": data.oMf[i].rotation.T.round(13).tolist(),
            "jacobian": pin.computeFrameJacobian(model, data, q, i, pin.LOCAL_WORLD_ALIGNED).T.round(13).tolist(),
        }
        for i, frame in enumerate(model.frames)
        if frame.type == pin.BODY and frame.name.endswith(endings)
    }
    return {
        "urdf": path,
        "joints": [name for _, name in joints],
        "position": position.tolist(),
        "gravity": gravity.tolist(),
        "torques": pin.computeGeneralizedGravity(model, data, q).round(13).tolist(),
        "links": links,
    }


def seconds(model: pin.Model) -> float:
    """Times the joints' poses and Jacobians, and the gravity torques."""
    data, q = model.createData(), pin.randomConfiguration(model)

    def work() -> None:
        pin.computeJointJacobians(model, data, q)
        pin.computeGeneralizedGravity(model, data, q)

    return min(timeit.repeat(work, number=2000, repeat=50)) / 2000


if __name__ == "__main__" and "--time" in sys.argv:
    quad = pin.buildModelFromUrdf(str(Path(__file__).parent.parent / next(iter(HANDS))))
    whole, calls = seconds(quad), seconds(pin.Model())
    print(f"{(whole - calls) * 1e6:.2f} µs, besides {calls * 1e6:.2f} µs for the same calls on an empty model")
elif __name__ == "__main__":
    generator = np.random.default_rng(1)
    for urdf, link_endings in [*HANDS.items()] * 2:
        print(json.dumps(figures(urdf, link_endings, generator), separators=(",", ":")))
