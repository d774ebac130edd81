// The controls that choose a time in a file.

import { byId, setText } from "./dom.js";

export class Player {
  #slider = /** @type {HTMLInputElement} */ (byId("time"));
  #speed = /** @type {HTMLSelectElement} */ (byId("speed"));
  #file = { id: "", from: 0, to: 0, peak: 0 };
  #time = 0;
  /** When #time was last advanced, by performance.now, if playing. @type {number | undefined} */
  #advanced;

  constructor() {
    this.#slider.oninput = () => this.#stopAt(this.#slider.valueAsNumber);
    byId("peak").onclick = () => this.#stopAt(this.#file.peak);
    byId("play").onclick = () => (this.#advanced = this.#advanced === undefined ? performance.now() : undefined);
  }

  /** @param {number} time */
  #stopAt(time) {
    this.#time = time;
    this.#advanced = undefined;
  }

  /** Returns the time to show now. */
  time() {
    if (this.#advanced !== undefined) {
      const now = performance.now();
      this.#time += (Number(this.#speed.value) * (now - this.#advanced)) / 1000;
      if (this.#time > this.#file.to) this.#time = this.#file.from;
      this.#advanced = now;
    }
    return this.#time;
  }

  /** A file that is new to it opens at its peak. @param {Frame} frame */
  draw({ file, chart, time }) {
    byId("player").hidden = !file;
    if (!file) return;
    if (chart.id !== this.#file.id) {
      this.#file = { id: chart.id, from: chart.from, to: chart.to, peak: file.peak_time };
      [this.#slider.min, this.#slider.max] = [String(chart.from), String(chart.to)];
      this.#speed.value = chart.to - chart.from < 3 ? "0.25" : "1";
      this.#stopAt(file.peak_time);
    }
    this.#slider.valueAsNumber = this.#time;
    setText(byId("play"), this.#advanced === undefined ? "Play" : "Pause");
    setText(byId("clock"), `${time.toFixed(3)} s`);
  }
}
