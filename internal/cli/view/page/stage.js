// The grasp in three dimensions. With a hand, space has the palm's frame, and otherwise the object's.

import { byId, circle, colour, group, label, path } from "./dom.js";
import { add, axes, brief, dot, enclose, fixed, greatest, norm, ring, roundUp, unit, zero } from "./numbers.js";
import { arrow, caption, hull } from "./shapes.js";

const mostNames = 16; // More would cover the picture.

/** @typedef {ReturnType<import("./camera.js").Camera["lookAt"]>} View */
/**
 * How the object frame is drawn.
 * @typedef {object} Space
 * @property {(p: Vec) => Point} project
 * @property {number} reach the length of the longest arrow, in m
 * @property {number} metresPerNewton 0 if no force is drawn
 */

/**
 * @param {import("./camera.js").Camera} camera
 * @param {Frame} frame
 * @param {Scene} scene the frame's, or else the last that was seen, of which no force is drawn
 */
export function drawStage(camera, frame, scene) {
  const { contacts = [], hand } = scene;
  const pose = hand?.object ?? { position: zero, axes };
  const place = (/** @type {Vec} */ p) => pose.axes.reduce((sum, axis, i) => add(sum, axis, p[i]), pose.position);
  const positions = contacts.flatMap((c) => (c.cone ? [place(c.cone.position)] : []));
  const tips = hand?.tips?.map((tip) => tip.center) ?? [];
  const view = camera.lookAt([pose.position, ...positions, ...(hand?.bones?.flat() ?? [])], enclose(hand ? tips : positions).center);
  const reach = 0.8 * Math.max(enclose(positions).radius || view.radius, 0.3 * view.radius);
  const loaded = frame.scene !== undefined && frame.state !== "waiting" && frame.state !== "lost";
  const space = { project: (/** @type {Vec} */ p) => view.project(place(p)), reach, metresPerNewton: loaded ? reach / fullScale(frame) : 0 };
  const names = contacts.map(({ name, disabled }) => (contacts.length > mostNames ? "" : disabled ? `${name} (off)` : name));

  const parts = [floor(view, hand ? [] : positions)];
  if (hand) parts.push(stickFigure(view, hand, names));
  if (!hand || hand.object) {
    const depth = (/** @type {number} */ i) => dot(place(contacts[i].cone?.position ?? zero), view.out);
    const farFirst = [...contacts.keys()].sort((i, j) => depth(i) - depth(j));
    parts.push(
      body(space, contacts),
      triad(space.project, (hand ? 0.35 : 0.45) * reach),
      ...farFirst.map((i) => group(colour(i), ...cone(space, contacts[i], scene.friction_margin))),
      ...farFirst.map((i) => group(colour(i), ...finger(space, contacts[i], loaded), hand ? "" : nameTag(space, contacts[i], names[i]))),
    );
  }
  if (loaded) parts.push(group("load", ...wrench(space, scene.load, 0.2, "load")));
  if (frame.state === "saturated") {
    // It often lies along the load, so its size is given beside the scales.
    const { force, torque = zero } = scene.residual;
    const [y, text] = [view.height - 64, `unbalanced ${fixed(norm(force))} N, ${fixed(norm(torque))} N m`];
    parts.push(group("unbalanced", ...wrench(space, scene.residual, 0.3), arrow("force", [[22, y], [52, y]], text)));
  }
  if (hand || positions.length) parts.push(scaleBar(view.height - 24, view.pixelsPerMetre, "m"));
  if (loaded) parts.push(scaleBar(view.height - 44, view.pixelsPerMetre * space.metresPerNewton, "N"));
  if (frame.file?.period) parts.push(lap(frame.time / frame.file.period));
  byId("stage").replaceChildren(...parts);
}

/**
 * Returns the force of the longest arrow. It suits most of the chart, so that arrows grow and shrink with their
 * forces, and gives way only to a scene that would burst it or vanish in it.
 * @param {Frame} frame
 */
function fullScale({ scene, chart }) {
  const now = greatest([scene?.load, ...(scene?.contacts ?? [])].map((part) => norm(part?.force ?? zero)));
  const sorted = Float32Array.from(chart.spans ?? [], (span) => Math.max(span.load, ...span.high)).sort();
  const usual = sorted[Math.floor(0.9 * sorted.length)] ?? 0;
  const suits = now > usual / 15 && now < 1.25 * usual;
  return roundUp(Math.max(suits ? usual : now, 0.01), [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]);
}

/** A grid under the scene, and a line down to it from each contact, to show depth. @param {View} view @param {Vec[]} positions */
function floor({ project, center, radius }, positions) {
  const z = Math.min(center[2] - 0.45 * radius, ...positions.map((p) => p[2]));
  const at = (/** @type {number} */ x, /** @type {number} */ y) => project([center[0] + 0.85 * x * radius, center[1] + 0.85 * y * radius, z]);
  const lines = [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1].flatMap((k) => [[at(k, -1), at(k, 1)], [at(-1, k), at(1, k)]]);
  return group("", path("rule", ...lines), path("dim dashed off", ...positions.map((p) => [project(p), project([p[0], p[1], z])])));
}

/** graspd knows no shape, so the object is drawn as the hull of a patch at each contact. @param {Space} space @param {Contact[]} contacts */
function body({ project, reach }, contacts) {
  const patches = contacts.flatMap(({ cone }) => (cone ? ring(cone.position, cone.normal, 0.3 * reach) : []));
  return path("body", hull(patches.map(project)));
}

/** @param {Space["project"]} project @param {number} length */
const triad = (project, length) =>
  group("dim", ...axes.map((axis, i) => arrow("", [project(zero), project(add(zero, axis, length))], "xyz"[i], 6)));

/** @param {View} view @param {Hand} hand @param {string[]} names */
function stickFigure({ project, pixelsPerMetre, radius }, { bones = [], tips = [] }, names) {
  const [palm, middle] = [project(zero), project(enclose(tips.map((tip) => tip.center)).center)];
  return group(
    "hand",
    path("bone", ...bones.map((bone) => bone.map(project))),
    ...bones.map(([joint]) => circle("knuckle", project(joint), 3)),
    triad(project, 0.18 * radius),
    label("dim", [palm[0], palm[1] + 0.1 * radius * pixelsPerMetre + 30], "palm"),
    ...tips.map((tip, i) => {
      const [center, size] = [project(tip.center), Math.max(tip.radius * pixelsPerMetre, 3)];
      return group(colour(i), circle("tip", center, size), caption("name", middle, center, size + 9, names[i]));
    }),
  );
}

/**
 * The cone is in the forces' scale, so its apex is the reserve away from the contact. A dashed rim is the margin's.
 * @param {Space} space @param {Contact} contact @param {number} margin
 */
function cone({ project, reach, metresPerNewton }, { cone, disabled, normal_force }, margin) {
  if (!cone || disabled) return [];
  const { position, normal, friction, reserve } = cone;
  const inset = Math.min(reserve * metresPerNewton, reach);
  const height = Math.max((0.5 * reach) / Math.hypot(1, friction), normal_force * metresPerNewton - inset);
  const [apex, end] = [add(position, normal, inset), add(position, normal, inset + height)];
  const rim = (/** @type {number} */ mu) => ring(end, normal, mu * height).map(project);
  return [
    path("cone", hull([project(apex), ...rim(friction)])),
    path("cone", rim(friction)),
    path("dashed off", [project(position), project(end)], ...(margin > 0 ? [rim(friction * (1 - margin))] : [])),
  ];
}

/** @param {Space} space @param {Contact} contact @param {boolean} loaded */
function finger({ project, reach, metresPerNewton }, { name, force, cone, disabled }, loaded) {
  const position = cone?.position ?? zero;
  const line = [project(position), project(add(position, force, metresPerNewton))];
  const arrows = loaded && !disabled ? [arrow("force", line, cone ? "" : name)] : [];
  return cone ? [path(disabled ? "dashed" : "pad", ring(position, cone.normal, 0.07 * reach).map(project)), ...arrows] : arrows;
}

/** A contact's name, on the side away from its cone. @param {Space} space @param {Contact} contact @param {string} name */
function nameTag({ project, reach }, { cone }, name) {
  return cone ? caption("name", project(add(cone.position, cone.normal, reach)), project(cone.position), 18, name) : "";
}

/**
 * An arrow from the origin for the force, and one that curls about it for the torque.
 * @param {Space} space @param {Wrench} wrench @param {number} curl its radius, in reaches
 */
function wrench({ project, reach, metresPerNewton }, { force, torque = zero }, curl, name = "") {
  const least = 5e-4; // the tables show less as zero
  const parts = [];
  if (norm(force) >= least) {
    parts.push(arrow("force", [project(zero), project(add(zero, force, metresPerNewton))], name && `${name} ${brief(norm(force))} N`));
  }
  if (norm(torque) >= least) {
    const arc = ring(zero, unit(torque), curl * reach).slice(0, 31);
    parts.push(arrow("", arc.map(project), parts.length ? "" : name && `${name} ${brief(norm(torque))} N m`, 7));
  }
  return parts;
}

/** @param {number} y @param {number} pixelsPerUnit @param {"m" | "N"} unit */
function scaleBar(y, pixelsPerUnit, unit) {
  const size = roundUp(40 / pixelsPerUnit);
  const [left, right] = [22, 22 + size * pixelsPerUnit];
  const text = unit === "m" && size < 0.1 ? `${brief(1000 * size)} mm` : `${size} ${unit}`;
  if (unit === "N") return arrow("force dim scale", [[left, y], [right, y]], text);
  return group("dim scale", path("", [[left, y - 4], [left, y + 4]], [[left, y], [right, y]], [[right, y - 4], [right, y + 4]]), label("start", [right + 11, y], text));
}

/** Where the object is on the circle, seen from +x. @param {number} laps */
function lap(laps) {
  const [x, y, radius, theta] = [58, 62, 30, 2 * Math.PI * laps];
  return group(
    "lap",
    circle("dim dashed", [x, y], radius),
    circle("dim", [x, y + radius], 8),
    circle("solid", [x + radius * Math.sin(theta), y - radius * Math.cos(theta)], 4.5),
    label("", [x, y], `${Math.round(360 * laps) % 360}°`),
    label("dim", [x, y - radius - 12], "θ = 0"),
    label("dim", [x, y + radius + 18], "θ = π, peak"),
  );
}
