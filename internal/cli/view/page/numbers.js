// Vectors, round numbers, and numbers as text.

/** @type {Vec} */
export const zero = [0, 0, 0];
/** @type {[Vec, Vec, Vec]} */
export const axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

/** Returns a + k b. @param {Vec} a @param {Vec} b @returns {Vec} */
export const add = (a, b, k = 1) => [a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]];
/** @param {Vec} a @param {Vec} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {Vec} a @param {Vec} b @returns {Vec} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
/** @param {Vec} a */
export const norm = (a) => Math.hypot(...a);
/** @param {Vec} a */
export const unit = (a) => add(zero, a, 1 / norm(a));
/** @param {number[]} values */
export const greatest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

/** Returns a sphere that holds the points. @param {Vec[]} points */
export function enclose(points) {
  const middle = (/** @type {number[]} */ x) => (x.length ? (Math.min(...x) + Math.max(...x)) / 2 : 0);
  const center = /** @type {Vec} */ (axes.map((_, i) => middle(points.map((p) => p[i]))));
  return { center, radius: greatest(points.map((p) => norm(add(p, center, -1)))) };
}

/** Returns a circle's points, turning right-handedly about a unit axis. @param {Vec} center @param {Vec} axis @param {number} radius */
export function ring(center, axis, radius) {
  const sides = 40;
  const u = unit(cross(axis, axes[Math.abs(axis[2]) < 0.9 ? 2 : 0]));
  const v = cross(axis, u);
  return Array.from({ length: sides + 1 }, (_, i) => {
    const angle = (2 * Math.PI * i) / sides;
    return add(add(center, u, radius * Math.cos(angle)), v, radius * Math.sin(angle));
  });
}

/** Returns the least of steps × 10ⁿ that is x or more. @param {number} x positive */
export function roundUp(x, steps = [1, 2, 5]) {
  const decade = 10 ** Math.floor(Math.log10(x));
  return Number((decade * (steps.find((step) => step * decade >= x) ?? 10)).toPrecision(3));
}

/** Writes a size to three significant digits. @param {number} x */
export const brief = (x) => (x < 1e5 ? String(Number(x.toPrecision(3))) : x.toExponential(1));

/** Writes x for a narrow column, and never as -0.000. @param {number} x */
export function fixed(x) {
  const size = Math.abs(x);
  if (size >= 1e5) return x.toExponential(0);
  return (size < 5e-4 ? 0 : x).toFixed(size < 10 ? 3 : size < 100 ? 2 : size < 1e3 ? 1 : 0);
}
