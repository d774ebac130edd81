"""The hand of a graspd configuration as a MuJoCo model. Vectors are in the palm's frame."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
import yaml
from geometry import Array

# Estimates for a geared finger joint: kg m², N m s/rad and N m.
ARMATURE, JOINT_DAMPING, JOINT_FRICTION = 0.001, 0.02, 0.01
BLUE, GREY = (0.15, 0.4, 0.75, 1), (0.7, 0.72, 0.75, 1)


@dataclass(frozen=True)
class Mimic:
    joint: str
    driver: str
    multiplier: float
    offset: float


def load_urdf(path: Path, palm: str | None) -> tuple[mujoco.MjSpec, list[Mimic]]:
    """Returns the links from the palm down, without their shapes, so that no mesh is needed."""
    robot = ET.parse(path).getroot()
    joints = [
        (joint, joint.findall("parent")[0].attrib["link"], joint.findall("child")[0].attrib["link"])
        for joint in robot.findall("joint")
    ]
    links = {link.attrib["name"]: link for link in robot.findall("link")}
    hand, mimics = ET.Element("robot", name="hand"), []
    below = [palm or (links.keys() - {child for _, _, child in joints}).pop()]
    for name in below:
        ET.SubElement(hand, "link", name=name).extend(links[name].findall("inertial"))
        for joint, parent, child in joints:
            if parent != name:
                continue
            for mimic in joint.findall("mimic"):
                joint.remove(mimic)
                if joint.get("type") != "fixed":
                    factors = float(mimic.get("multiplier", 1)), float(mimic.get("offset", 0))
                    mimics.append(Mimic(joint.attrib["name"], mimic.attrib["joint"], *factors))
            if joint.find("axis") is None:
                ET.SubElement(joint, "axis", xyz="1 0 0")
            hand.append(joint)
            below.append(child)
    # MuJoCo would otherwise drop the fixed fingertip links, and refuse some real inertias.
    keep = {"fusestatic": "false", "discardvisual": "false"}
    mend = {"balanceinertia": "true", "boundmass": "1e-6", "boundinertia": "1e-9"}
    ET.SubElement(ET.SubElement(hand, "mujoco"), "compiler", keep | mend)
    return mujoco.MjSpec.from_string(ET.tostring(hand, encoding="unicode")), mimics


class Hand:
    """The links, and a sphere for each enabled contact. Only the spheres touch anything."""

    def __init__(self, config: Path) -> None:
        settings = yaml.safe_load(config.read_bytes())
        if "hand" not in settings:
            raise SystemExit(f"{config} has no hand section: write one with graspd init --urdf FILE")
        self.spec, self._mimics = load_urdf(config.parent / settings["hand"]["urdf"], settings["hand"].get("palm"))
        self.joints = [joint.name for joint in self.spec.joints if all(joint.name != m.joint for m in self._mimics)]
        self._add_joints()
        self._add_bones()

        contacts = [contact for contact in settings["grasp"]["contacts"] if contact.get("enabled", True)]
        self.contacts = [str(contact["name"]) for contact in contacts]
        self.radii = np.array([float(contact.get("radius", 0)) for contact in contacts]).clip(0.001)
        self.torsion_radii = [float(contact.get("torsion_radius", 0)) for contact in contacts]
        for contact, name, radius in zip(contacts, self.contacts, self.radii, strict=True):
            link = self.spec.body(str(contact["link"]))
            tip = link.add_geom(name=name, size=[radius, 0, 0], mass=0, contype=0, rgba=BLUE)
            tip.pos = [float(x) for x in contact.get("position", (0, 0, 0))]

        # The hand alone, for its kinematics.
        self.model = self.spec.compile()
        self.data = mujoco.MjData(self.model)
        self.tips = np.array([self.model.geom(name).id for name in self.contacts])
        self.dofs = np.array([self.model.joint(name).dofadr[0] for name in self.joints])

    def _add_joints(self) -> None:
        for joint in self.spec.joints:
            lever = 0.05 if joint.type == mujoco.mjtJoint.mjJNT_SLIDE else 1  # m
            joint.armature, joint.frictionloss = ARMATURE / lever**2, JOINT_FRICTION / lever
            joint.damping[0] = JOINT_DAMPING / lever**2
        for m in self._mimics:
            coupling = self.spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1=m.joint, name2=m.driver)
            coupling.data[:2], coupling.solref, coupling.solimp[:2] = (m.offset, m.multiplier), (0.002, 1), 0.999
            self.spec.joint(m.joint).limited = False  # Its driver's limits count.

    def _add_bones(self) -> None:
        for link in self.spec.bodies:
            for child in link.bodies:
                if np.linalg.norm(child.pos) > 0.001:
                    bone = link.add_geom(size=[0.008, 0, 0], mass=0, contype=0, conaffinity=0, rgba=GREY)
                    bone.type, bone.fromto = mujoco.mjtGeom.mjGEOM_CAPSULE, [0, 0, 0, *child.pos]

    def pose(self, angles: Array) -> Array:
        """Puts `data` at the angles of `joints`, and returns the tips' centres."""
        data = self.data
        data.qpos[self.dofs] = angles
        for m in self._mimics:
            data.joint(m.joint).qpos = m.multiplier * data.joint(m.driver).qpos + m.offset
        mujoco.mj_kinematics(self.model, data)
        return np.array(data.geom_xpos[self.tips])
