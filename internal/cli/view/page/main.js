// Asks graspd view for one frame after another, and draws each.

import { Camera } from "./camera.js";
import { drawChart } from "./chart.js";
import { byId } from "./dom.js";
import { drawPanel } from "./panel.js";
import { Player } from "./player.js";
import { drawStage } from "./stage.js";
import { drawState } from "./state.js";

const [interval, retry] = [33, 500]; // ms between requests
const liveFor = 1500; // ms from its request, after which a live frame is not shown
const patience = 30_000; // ms, after which a request is given up for a new one

/** @type {Frame} */
let frame = { title: "", state: "disconnected", time: 0, chart: { id: "", from: 0, to: 0 } };
/** The last scene, whose contacts stay in the picture when the source falls silent. @type {Scene | undefined} */
let scene;
/** By Date.now, which unlike performance.now runs while the machine sleeps. */
let requested = 0;

const camera = new Camera(byId("stage"), draw);
const player = new Player();

function draw() {
  // A hidden tab's timers may stop, so its title and thumbnail could not be kept true.
  if (!frame.file && document.hidden) takeDown("paused");
  else if (expired()) takeDown("disconnected");
  drawState(frame);
  drawPanel(frame);
  drawChart(frame);
  player.draw(frame);
  if (scene) drawStage(camera, frame, scene);
}

const expired = () => !frame.file && Math.abs(Date.now() - requested) > liveFor;

/** @param {State} state */
function takeDown(state) {
  frame = { title: frame.title, state, time: frame.time, chart: frame.chart };
}

/** Asks only for the end of the chart, and keeps the rest. @param {number} at @returns {Promise<Frame>} */
async function fetchFrame(at) {
  const { id, spans = [] } = frame.chart;
  const since = spans.at(-1)?.start ?? -Infinity;
  const response = await fetch(`frame?${new URLSearchParams({ at: String(at), since: String(since) })}`, { signal: AbortSignal.timeout(patience) });
  /** @type {Frame} */
  const next = await response.json();
  if (next.chart.id !== id && spans.length > 0) {
    frame.chart = { ...next.chart, spans: [] };
    return fetchFrame(at);
  }
  next.chart.spans = [...spans.filter((span) => span.start < since && span.end >= next.chart.from), ...(next.chart.spans ?? [])];
  return next;
}

const sleep = (/** @type {number} */ ms) => new Promise((resolve) => setTimeout(resolve, ms));

setInterval(() => expired() && draw(), 250); // while a request hangs
document.onvisibilitychange = () => {
  if (frame.state === "paused") requested = Date.now(); // The wait for a frame starts anew.
  draw();
};
window.onresize = draw;
if (document.hidden) draw();

for (let shown = NaN; ; ) {
  if (document.hidden) {
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
  }
  const [start, at, pause] = [Date.now(), player.time(), sleep(interval)];
  if (!frame.file || at !== shown) {
    try {
      frame = await fetchFrame(at);
      [scene, requested, shown] = [frame.scene ?? scene, start, at];
    } catch {
      takeDown("disconnected");
    }
    draw();
  }
  player.draw(frame);
  await (frame.state === "disconnected" ? sleep(retry) : pause);
}
