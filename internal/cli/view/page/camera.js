// The point of view. It has no perspective, so that one scale holds for the whole picture.

import { byId } from "./dom.js";
import { add, dot, enclose, greatest, norm, zero } from "./numbers.js";

const home = { azimuth: 0.95, elevation: 0.5, zoom: 1 };
const radiansPerPixel = 0.008;

export class Camera {
  #view = { ...home };
  #subject = { center: zero, focus: zero, radius: 0, tallness: 1 };
  #element;

  /** @param {HTMLElement} element @param {() => void} onChange */
  constructor(element, onChange) {
    this.#element = element;
    const set = (/** @type {Partial<typeof home>} */ view) => {
      Object.assign(this.#view, view);
      onChange();
    };
    const move = (/** @type {number} */ dx, /** @type {number} */ dy, zoom = 1) =>
      set({
        azimuth: this.#view.azimuth - dx * radiansPerPixel,
        elevation: Math.min(Math.max(this.#view.elevation + dy * radiansPerPixel, -Math.PI / 2), Math.PI / 2),
        zoom: Math.min(Math.max(this.#view.zoom * zoom, 0.2), 20),
      });

    element.onpointerdown = (down) => {
      let last = down;
      element.setPointerCapture(down.pointerId);
      element.onpointermove = (event) => {
        if (event.pointerId !== down.pointerId) return;
        move(event.clientX - last.clientX, event.clientY - last.clientY);
        last = event;
      };
    };
    element.onlostpointercapture = () => (element.onpointermove = null);
    element.onwheel = (event) => {
      event.preventDefault();
      move(0, 0, Math.exp(-event.deltaY / 600));
    };
    /** @type {Record<string, [number, number, number?]>} */
    const keys = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20], "+": [0, 0, 1.25], "-": [0, 0, 0.8] };
    element.onkeydown = (event) => {
      if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      move(...keys[event.key]);
    };
    byId("view-x").onclick = () => set({ azimuth: 0, elevation: 0 });
    byId("view-y").onclick = () => set({ azimuth: Math.PI / 2, elevation: 0 });
    byId("view-z").onclick = () => set({ azimuth: -Math.PI / 2, elevation: Math.PI / 2 });
    byId("view-reset").onclick = () => set(home);
  }

  /**
   * Returns the projection that shows the points. It follows only a large change in them, so that what moves is seen to move.
   * @param {Vec[]} points
   * @param {Vec} focus what zooming closes in on
   */
  lookAt(points, focus) {
    const wanted = enclose(points);
    wanted.radius ||= 1;
    const change = norm(add(wanted.center, this.#subject.center, -1)) + Math.abs(wanted.radius - this.#subject.radius);
    if (Math.max(change, norm(add(focus, this.#subject.focus, -1))) > 0.3 * wanted.radius) {
      const { center, radius } = wanted;
      const rise = greatest(points.map((p) => Math.abs(p[2] - center[2])));
      this.#subject = { center, focus, radius, tallness: Math.min(0.7 + rise / radius, 1) };
    }

    const { center, radius, tallness } = this.#subject;
    const { azimuth: a, elevation: e, zoom } = this.#view;
    const { width, height } = this.#element.getBoundingClientRect();
    const pixelsPerMetre = (zoom * Math.min(0.36 * width, (0.42 * height) / tallness)) / radius;
    /** @type {Vec[]} */
    const [right, up, out] = [
      [-Math.sin(a), Math.cos(a), 0],
      [-Math.sin(e) * Math.cos(a), -Math.sin(e) * Math.sin(a), Math.cos(e)],
      [Math.cos(e) * Math.cos(a), Math.cos(e) * Math.sin(a), Math.sin(e)],
    ];
    const middle = add(this.#subject.focus, add(center, this.#subject.focus, -1), 1 / Math.max(zoom, 1) ** 2);
    /** @type {(p: Vec) => Point} */
    const project = (p) => {
      const r = add(p, middle, -1);
      return [width / 2 + pixelsPerMetre * dot(r, right), height / 2 - pixelsPerMetre * dot(r, up)];
    };
    return { project, out, center, radius, pixelsPerMetre, width, height };
  }
}
