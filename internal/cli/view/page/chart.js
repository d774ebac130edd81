// The strip chart. A trace is the band between its least and greatest values, so no peak is averaged away.

import { byId, colour, group, label, path } from "./dom.js";
import { brief, greatest, roundUp } from "./numbers.js";
import { states } from "./state.js";

const [left, right] = [48, 14]; // margins, in pixels
const rows = { mark: 7, force: [33, 105], friction: [128, 156], status: [165, 177], time: 189 };
const cursor = group("");
let drawn = "";

/** @param {Frame} frame */
export function drawChart({ chart, file, time }) {
  const element = byId("chart");
  const end = element.getBoundingClientRect().width - right;
  const x = (/** @type {number} */ t) => left + (end - left) * Math.max((t - chart.from) / (chart.to - chart.from || 1), 0);
  cursor.replaceChildren(...(file ? [path("dim", [[x(time), rows.force[0]], [x(time), rows.status[1]]])] : []));
  // A file's chart is long, and only its cursor moves.
  const wanted = [chart.id, chart.to, end].join();
  if (wanted === drawn) return;
  drawn = wanted;

  const { names = [], spans = [] } = chart;
  const peaks = names.map((_, i) => greatest(spans.map((span) => span.high[i])));
  const peak = greatest(peaks);
  const top = roundUp(Math.max(peak, greatest(spans.map((span) => span.load)), 0.01), [1, 1.5, 2, 3, 4, 6, 8]);
  const y = (/** @type {number[]} */ [high, low], /** @type {number} */ share) => low + (high - low) * Math.min(share, 1);
  const axis = (/** @type {number[]} */ row, /** @type {string} */ title, /** @type {string} */ most) => [
    path("rule", ...row.map((level) => /** @type {Point[]} */ ([[left, level], [end, level]]))),
    label("dim start", [left, row[0] - 10], title),
    label("dim end", [left - 6, row[0]], most),
    label("dim end", [left - 6, row[1]], "0"),
  ];
  const unbroken = runs(spans, (span) => !span.gap);
  /** @type {(classes: string, high: (s: Span) => number, low?: (s: Span) => number) => Element} */
  const trace = (classes, high, low = high) => {
    const edge = (/** @type {Span[]} */ run, /** @type {typeof high} */ level) =>
      run.map((span) => /** @type {Point} */ ([x((span.start + span.end) / 2), level(span)]));
    return path(classes, ...unbroken.map((run) => [...edge(run, high), ...edge(run, low).reverse()]));
  };

  element.replaceChildren(
    cursor,
    ...(file ? mark(file, x(file.peak_time), end) : []),
    ...axis(rows.force, "force, N; load in grey", brief(top)),
    ...axis(rows.friction, "friction use", "100%"),
    label("dim end", [left - 6, rows.status[0] + 6], "status"),
    ...timeAxis(chart, file ? 0 : chart.to, x),
    trace("dim off", (span) => y(rows.force, span.load / top)),
    ...names.flatMap((_, i) => [
      trace(`trace ${colour(i)}`, (span) => y(rows.force, span.high[i] / top), (span) => y(rows.force, span.low[i] / top)),
      trace(`trace ${colour(i)}`, (span) => y(rows.friction, span.friction[i])),
    ]),
    ...statuses(spans, x, end),
    label("end peak", [end, rows.force[0] - 10], peak ? `most: ${names[peaks.indexOf(peak)]}, ${brief(peak)} N` : ""),
  );
}

/** Splits the spans wherever one does not continue the last. @param {Span[]} spans @param {(span: Span, last: Span) => boolean} continues */
function runs(spans, continues) {
  /** @type {Span[][]} */
  const all = [];
  spans.forEach((span, i) => (i > 0 && continues(span, spans[i - 1]) ? all[all.length - 1].push(span) : all.push([span])));
  return all;
}

/** @param {Chart} chart @param {number} origin @param {(t: number) => number} x */
function timeAxis({ from, to }, origin, x) {
  const step = roundUp((to - from || 1) / Math.max((x(to) - x(from)) / 70, 1));
  const labels = [];
  for (let k = Math.ceil((from - origin) / step - 1e-9); k * step <= to - origin; k++) {
    const text = `${Number((k * step).toPrecision(12))} s`;
    labels.push(label("dim", [Math.min(x(origin + k * step), x(to) + right - 4 * text.length), rows.time], text));
  }
  return labels;
}

/** A thin band while all is well, and otherwise a thick one with its name. @param {Span[]} spans @param {(t: number) => number} x @param {number} end */
function statuses(spans, x, end) {
  const parts = [];
  /** @type {Set<Status>} */
  const seen = new Set();
  const named = (/** @type {Status} */ status) => `${states[status].sign} ${status}`;
  const spells = runs(spans, (span, last) => !span.gap && span.status === last.status);
  for (const [i, run] of spells.entries()) {
    const [{ status, start }, next] = [run[0], spells[i + 1]?.[0]];
    const [from, to] = [x(start), x(next && !next.gap ? next.start : run[run.length - 1].end)];
    const inset = status === "ok" ? 5 : 0;
    const [high, low] = [rows.status[0] + inset, rows.status[1] - inset];
    const band = path(`band ${status}`, [[from, high], [to, high], [to, low], [from, low], [from, high]]);
    if (status === "ok") {
      parts.unshift(band); // underneath
    } else {
      parts.push(band);
      seen.add(status);
      if (to - from > 12) parts.push(label("on-band", [(from + to) / 2, high + 7], to - from > 90 ? named(status) : states[status].sign));
    }
  }
  const names = label("end", [end, rows.friction[0] - 10], seen.size ? `seen: ${[...seen].map(named).join(", ")}` : "");
  return [...parts, group("event", names)];
}

/** @param {NonNullable<Frame["file"]>} file @param {number} x @param {number} end */
function mark({ period, peak_load }, x, end) {
  const text = `${period ? "θ = π: " : ""}peak load ${brief(peak_load)} N`;
  const y = rows.force[0];
  return [
    path("solid", [[x, y], [x - 4, y - 7], [x + 4, y - 7], [x, y]]),
    path("", [[x, y], [x, rows.mark + 8]]),
    label("mark name", [Math.min(Math.max(x, 100), end - 86), rows.mark], text),
  ];
}
