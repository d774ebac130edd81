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

/** @type {Frame} */
let frame = { title: "", state: "disconnected", time: 0, chart: { id: "", from: 0, to: 0 } };
/** The last scene, whose contacts stay in the picture when the source falls silent. @type {Scene | undefined} */
let scene;
let requested = 0;

const camera = new Camera(byId("stage"), draw);
const player = new Player();

function draw() {
  if (!frame.file && performance.now() - requested > liveFor) disconnect();
  drawState(frame);
  drawPanel(frame);
  drawChart(frame);
  player.draw(frame);
  if (scene) drawStage(camera, frame, scene);
}

function disconnect() {
  frame = { title: frame.title, state: "disconnected", time: frame.time, chart: frame.chart };
}

/** Asks only for the end of the chart, and keeps the rest. @param {number} at @returns {Promise<Frame>} */
async function fetchFrame(at) {
  const { id, spans = [] } = frame.chart;
  const since = spans.at(-1)?.start ?? -Infinity;
  const response = await fetch(`frame?${new URLSearchParams({ at: String(at), since: String(since) })}`);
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

// These also draw while a request hangs, or after a spell in a hidden tab, so that an old frame is taken down.
setInterval(() => performance.now() - requested > liveFor && !frame.file && draw(), 250);
document.onvisibilitychange = draw;
window.onresize = draw;

for (let shown = NaN; ; ) {
  const [start, at] = [performance.now(), player.time()];
  if (!frame.file || at !== shown) {
    try {
      frame = await fetchFrame(at);
      [scene, requested, shown] = [frame.scene ?? scene, start, at];
    } catch {
      disconnect();
    }
    draw();
  }
  player.draw(frame);
  await sleep(frame.state === "disconnected" || document.hidden ? retry : start + interval - performance.now());
}
