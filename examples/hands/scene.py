"""A hand round a free object, in MuJoCo. Vectors are in the palm's frame."""

import math

import mujoco
import numpy as np
from geometry import Array, quaternion_of
from hand import Hand
from placement import Placement

STEP = 0.001  # s
ORANGE = (1, 0.62, 0.15, 0.6)


class Scene:
    """Starts with the fingertips just touching the object, which nothing but their friction holds."""

    def __init__(self, hand: Hand, placement: Placement, mass: float = 0.2, friction: float = 0.8) -> None:
        self.hand, self.placement, self.mass = hand, placement, mass
        spec, shape = hand.spec.copy(), placement.shape
        body = spec.worldbody.add_body(name="held object", pos=placement.center, quat=quaternion_of(placement.axes))
        body.add_freejoint()
        solid = body.add_geom(name="held object", size=[shape.radius, 0, 0], mass=mass, rgba=ORANGE)
        if not shape.radius:
            solid.type, solid.size = mujoco.mjtGeom.mjGEOM_BOX, shape.half_lengths
        elif shape.half_lengths.any():
            solid.type, solid.fromto = mujoco.mjtGeom.mjGEOM_CAPSULE, [*-shape.half_lengths, *shape.half_lengths]
        for name, torsion_radius in zip(hand.contacts, hand.torsion_radii, strict=True):
            tip = spec.geom(name)
            tip.priority, tip.solref, tip.solimp = 1, [0.005, 1], [0.95, 0.99, 0.001, 0.5, 2]
            tip.condim, tip.friction = 4 if torsion_radius else 3, [friction, friction * torsion_radius, 0]
        # Elliptic cones with a high impratio keep a contact that sticks from creeping.
        spec.option.timestep, spec.option.cone, spec.option.impratio = STEP, mujoco.mjtCone.mjCONE_ELLIPTIC, 100
        spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        spec.worldbody.add_camera(name="view", fovy=30)
        sky = spec.add_texture(name="sky", type=mujoco.mjtTexture.mjTEXTURE_SKYBOX, width=8, height=8)
        sky.builtin, sky.rgb1, sky.rgb2 = mujoco.mjtBuiltin.mjBUILTIN_FLAT, [1, 1, 1], [1, 1, 1]

        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)
        self.object = self.data.body("held object")
        self.touching_points = hand.pose(placement.angles) + hand.radii[:, None] * placement.normals
        self.center_of_mass = placement.center - self.touching_points.mean(axis=0)  # in graspd's object frame
        self.data.qpos[: hand.model.nq] = hand.data.qpos
        mujoco.mj_forward(self.model, self.data)
        self._tips = {self.model.geom(name).id: i for i, name in enumerate(hand.contacts)}
        self._slip = [0.0] * len(self._tips)

    @property
    def time(self) -> float:
        return float(self.data.time)

    @property
    def angles(self) -> Array:
        return np.array(self.data.qpos[self.hand.dofs])

    def step(self, torques: Array, gravity: Array) -> None:
        """Advances by STEP. The palm stays still, and `gravity` less its acceleration stands for its motion."""
        self.data.qfrc_applied[self.hand.dofs] = torques
        self.model.opt.gravity = gravity
        mujoco.mj_step(self.model, self.data)
        speeds = self.data.efc_vel.tolist()
        for tip, row in self._touching():
            self._slip[tip] += STEP * math.hypot(speeds[row + 1], speeds[row + 2])

    def _touching(self) -> list[tuple[int, int]]:
        """Returns each contact's tip, and its first row among MuJoCo's constraints: the normal, then two tangents."""
        contact = self.data.contact
        pairs = zip(contact.geom.tolist(), contact.efc_address.tolist(), strict=True)
        return [(self._tips[min(geoms)], row) for geoms, row in pairs if row >= 0]

    @property
    def slip(self) -> float:
        """The longest path that any tip has slid over the object, in m. Rolling does not count."""
        return max(self._slip)

    @property
    def drift(self) -> float:
        """The object's distance from where it started, in m."""
        return math.dist(self.object.xpos, self.placement.center)

    @property
    def normal_forces(self) -> Array:
        """What each tip presses with, in N."""
        presses, forces = np.zeros(len(self._tips)), self.data.efc_force
        for tip, row in self._touching():
            presses[tip] += forces[row]
        return presses
