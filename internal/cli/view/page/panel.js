// The figures, as text.

import { byId, colour, setText } from "./dom.js";
import { fixed } from "./numbers.js";

/** A row of a table. If it has a use, its last cell has a bar of that length. @typedef {{cells: string[], classes?: string, use?: number}} Row */

/** @param {Frame} frame */
export function drawPanel({ scene, state, warnings = [], facts = [] }) {
  // Text that changes cannot be copied.
  const selection = getSelection();
  const held = selection !== null && !selection.isCollapsed && selection.containsNode(byId("panel"), true);
  byId("held").hidden = !held;
  if (held) return;

  const shown = state === "waiting" ? undefined : scene;
  fill("warnings", warnings.map((text) => ({ cells: [text] })));
  fill("fingers", (shown?.contacts ?? []).map(fingerRow));
  fill("balance", shown ? balanceRows(shown) : []);
  fill("joints", (shown?.joints ?? []).map(jointRow));
  fill("facts", facts.map(({ name, value }) => ({ cells: [name, value] })));
}

/** @param {number} share */
const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {Contact} contact @param {number} index @returns {Row} */
function fingerRow({ name, force, normal_force, friction_use, disabled }, index) {
  return { cells: [name, ...force.map(fixed), fixed(normal_force), disabled ? "off" : percent(friction_use)], classes: colour(index), use: friction_use };
}

/** @param {Scene} scene @returns {Row[]} */
function balanceRows({ load, residual, contacts = [] }) {
  const vectors = { "load force": load.force, "load torque": load.torque, "residual force": residual.force, "residual torque": residual.torque };
  return [
    ...Object.entries(vectors).flatMap(([name, vector]) => (vector ? [{ cells: [name, ...vector.map(fixed)] }] : [])),
    ...contacts.filter((c) => c.torsion !== 0).map((c) => ({ cells: [`${c.name} torsion`, "about its", "normal", fixed(c.torsion)] })),
  ];
}

/** @param {Joint} joint */
export const atLimit = ({ torque, min = -Infinity, max = Infinity }) => Math.min(torque - min, max - torque) < 1e-6;

/** @param {Joint} joint @returns {Row} */
function jointRow(joint) {
  const { name, torque, min = -Infinity, max = Infinity } = joint;
  const limit = (/** @type {number} */ x) => (Number.isFinite(x) ? fixed(x) : "–");
  const cells = [name, limit(min), fixed(torque), limit(max)];
  if (atLimit(joint)) return { cells: [...cells, "limit"], classes: "limit", use: 1 };
  const use = torque / (torque < 0 ? min : max) || 0;
  return { cells: [...cells, Number.isFinite(min) || Number.isFinite(max) ? percent(use) : "–"], use };
}

/** Changes only the cells that differ. @param {string} id @param {Row[]} rows */
function fill(id, rows) {
  const table = /** @type {HTMLTableElement} */ (byId(id));
  const body = table.tBodies[0];
  table.hidden = rows.length === 0;
  while (body.rows.length > rows.length) body.deleteRow(-1);
  rows.forEach(({ cells, classes = "", use }, i) => {
    const row = body.rows[i] ?? body.insertRow();
    row.className = classes;
    cells.forEach((text, j) => setText(row.cells[j] ?? row.insertCell(), text));
    if (use === undefined) return;
    row.cells[cells.length - 1].className = "gauge";
    row.style.setProperty("--use", percent(use));
  });
}
