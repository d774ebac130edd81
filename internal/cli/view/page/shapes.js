// Flat shapes, in pixels.

import { group, label, path } from "./dom.js";

/** Returns the point that is some pixels past b, seen from a. @param {Point} a @param {Point} b @param {number} pixels @returns {Point} */
function beyond(a, b, pixels) {
  const angle = Math.atan2(b[1] - a[1], b[0] - a[0]);
  return [b[0] + pixels * Math.cos(angle), b[1] + pixels * Math.sin(angle)];
}

/** Returns a text some pixels past b, that runs away from a. @param {string} classes @param {Point} a @param {Point} b @param {number} pixels @param {string} text */
export function caption(classes, a, b, pixels, text) {
  const at = beyond(a, b, pixels);
  const lean = (at[0] - b[0]) / pixels;
  return label(`${classes} ${lean > 0.55 ? "start" : lean < -0.55 ? "end" : ""}`, at, text);
}

/** Returns an arrow whose tip is the line's last point, with a text past it. @param {string} classes @param {Point[]} line */
export function arrow(classes, line, text = "", head = 11) {
  const [from, tip] = line.slice(-2);
  const length = Math.hypot(tip[0] - from[0], tip[1] - from[1]);
  const base = beyond(from, tip, -(line.length > 2 ? head : Math.min(head, length)));
  const [dx, dy] = [0.38 * (tip[1] - base[1]), 0.38 * (base[0] - tip[0])];
  return group(
    classes,
    path("shaft", [...line.slice(0, -1), base]),
    path("solid", [tip, [base[0] + dx, base[1] + dy], [base[0] - dx, base[1] - dy], tip]),
    caption("", from, tip, 11, text),
  );
}

/** Returns the closed outline of the points' convex hull, by Andrew's monotone chain. @param {Point[]} points */
export function hull(points) {
  /** @type {(a: Point, b: Point, c: Point) => boolean} */
  const turnsLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
  const half = (/** @type {Point[]} */ sorted) => {
    /** @type {Point[]} */
    const chain = [];
    for (const p of sorted) {
      while (chain.length > 1 && !turnsLeft(chain[chain.length - 2], chain[chain.length - 1], p)) chain.pop();
      chain.push(p);
    }
    return chain;
  };
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.reverse())];
}
