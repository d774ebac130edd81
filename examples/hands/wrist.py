"""The wrist's motion: it lifts the object, tilts by 90° and 60°, and then shakes."""

import math
from dataclasses import dataclass

import numpy as np
from geometry import Array

DURATION = 5.0  # s
LIFTED = 0.5  # s
GRAVITY = np.array([0, 0, -9.80665])
SHAKE_RATE, SHAKE = 2 * np.pi * 3, 5.0  # rad/s, and m/s² on each axis


def fade(time: float, start: float, end: float) -> float:
    """Goes smoothly from 0 to 1."""
    x = min(max((time - start) / (end - start), 0), 1)
    return x * x * (3 - 2 * x)


@dataclass(frozen=True)
class Wrist:
    phases: tuple[float, ...] = (0, 2, 4)  # of the shake on each axis

    def axes(self, time: float) -> Array:
        """The palm's axes in the world."""
        roll, pitch = math.radians(90) * fade(time, LIFTED, 1.5), math.radians(60) * fade(time, 1.5, 2.5)
        cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
        return np.array([[cp, 0, sp], [sr * sp, cr, -sr * cp], [-cr * sp, sr, cr * cp]])

    def acceleration(self, time: float) -> Array:
        return np.array(SHAKE * fade(time, 2.5, 3) * np.sin(SHAKE_RATE * time + np.array(self.phases)))

    def gravity(self, time: float) -> Array:
        """What an accelerometer in the palm reads, negated. The weight comes on as if the object left a table."""
        return np.array((fade(time, 0.1, LIFTED) * GRAVITY - self.acceleration(time)) @ self.axes(time))
