"""Saves a scene as an animated GIF."""

from pathlib import Path

import mujoco
import numpy as np
from geometry import quaternion_of, rotation
from PIL import Image, ImageDraw
from scene import Scene
from wrist import SHAKE_RATE, Wrist

FRAME_TIME = 0.06  # s
WIDTH, HEIGHT = 320, 280


class Film:
    def __init__(self, scene: Scene, wrist: Wrist) -> None:
        self._scene, self._wrist = scene, wrist
        try:
            self._renderer = mujoco.Renderer(scene.model, HEIGHT, WIDTH)
        except mujoco.FatalError as error:
            raise SystemExit("no OpenGL: with no display, install libosmesa6 and set MUJOCO_GL=osmesa") from error
        parts = scene.data.geom_xpos
        self._middle = (parts.min(axis=0) + parts.max(axis=0)) / 2
        self._distance = 4.2 * (np.linalg.norm(parts - self._middle, axis=1).max() + 0.025)  # m
        self._frames: list[Image.Image] = []
        scene.model.vis.headlight.ambient = 0.45
        scene.model.vis.headlight.diffuse = 0.6

    def shoot(self, status: str) -> None:
        """Adds a frame if one is due."""
        scene, time = self._scene, self._scene.time
        if time < len(self._frames) * FRAME_TIME:
            return
        # The palm stays still in the simulation, so the camera moves the opposite way.
        world = self._wrist.axes(time).T
        view = world @ rotation(np.radians([0, 0, 35])) @ rotation(np.radians([70, 0, 0]))
        shake = world @ self._wrist.acceleration(time) / SHAKE_RATE**2
        camera = scene.model.camera("view")
        camera.pos, camera.quat = self._middle + shake + self._distance * view[:, 2], quaternion_of(view)
        mujoco.mj_camlight(scene.model, scene.data)
        self._renderer.update_scene(scene.data, "view")
        frame = Image.fromarray(self._renderer.render())
        ImageDraw.Draw(frame).text(
            (8, 6), f"{status}, squeeze {scene.normal_forces.sum():.1f} N", "black", font_size=14
        )
        self._frames.append(frame)

    def save(self, path: Path) -> None:
        self._renderer.close()
        palette = self._frames[0].quantize(64)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self._frames)
        first.save(path, "GIF", save_all=True, append_images=rest, duration=FRAME_TIME * 1000, loop=0, optimize=True)
