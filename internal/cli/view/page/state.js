// Says what state the source is in, in words and signs as well as colours.

import { byId, setText } from "./dom.js";
import { atLimit } from "./panel.js";

/** @type {Record<State, {sign: string, meaning: string, stamp?: string}>} */
export const states = {
  ok: { sign: "✓", meaning: "The fingers balance the load." },
  waiting: { sign: "…", meaning: "No forces: the daemon waits for a wrench, or with a hand for a hold." },
  unconverged: { sign: "≈", meaning: "The solver ran out of steps in this tick." },
  saturated: { sign: "▲", meaning: "No forces within the limits balance the load.", stamp: "saturated" },
  stale: { sign: "◷", meaning: "The input has stopped. These forces answer the last of it.", stamp: "stale input" },
  lost: { sign: "✕", meaning: "A fingertip has left its place on the object. The forces are zero.", stamp: "object lost" },
  silent: { sign: "∅", meaning: "Nothing valid comes from a daemon under this prefix.", stamp: "daemon silent" },
  "no-broker": { sign: "∅", meaning: "The NATS server is gone. Trying again.", stamp: "no broker" },
  gap: { sign: "∅", meaning: "The file has no forces here: nothing was held, or the daemon missed its ticks.", stamp: "no forces" },
  paused: { sign: "∅", meaning: "The page does not follow the daemon while its tab is hidden.", stamp: "paused" },
  disconnected: { sign: "∅", meaning: "graspd view does not answer. Trying again.", stamp: "disconnected" },
};

/** @param {Frame} frame */
export function drawState({ state, title, file, scene }) {
  const { sign, meaning, stamp } = states[state];
  document.body.className = state;
  document.title = `${sign} ${state} · ${title} · graspd`;
  setText(byId("title"), title);
  setText(byId("state"), `${sign} ${state}`);
  const [first, ...more] = state === "saturated" ? (scene?.joints ?? []).filter(atLimit) : [];
  setText(byId("meaning"), first ? `${meaning} At a limit: ${first.name}${more.length ? ` and ${more.length} more` : ""}.` : meaning);
  setText(byId("stamp"), stamp ? `${sign} ${stamp}` : "");
  setText(byId("mode"), file ? "playback" : !scene ? "○ not live" : state === "stale" ? "○ old input" : "● live");
}
