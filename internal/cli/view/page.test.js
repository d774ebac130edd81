import assert from "node:assert/strict";
import { once } from "node:events";
import { join } from "node:path";
import { test } from "node:test";
import { folder, openPage, startDaemon, writeFile } from "./harness.js";

const markup = "<img/src=x/onerror=alert(1)"; // a name holds no >
const pinch = JSON.stringify({
  grasp: {
    contacts: [
      { name: markup, position: [0, -0.03, 0], normal: [0, 1, 0], friction: 0.5, max_normal: 10 },
      { name: "right", position: [0, 0.03, 0], normal: [0, -1, 0], friction: 0.5, max_normal: 10 },
    ],
  },
});
const arrows = "#stage .force";

test("follows a daemon through its states, and never shows an old picture as live", async (t) => {
  const daemon = await startDaemon(t, "--config", writeFile(t, "pinch.json", pinch));
  const { child, page, see } = await openPage(t, "view", "--nats", daemon.url);
  await see("#state", "waiting", arrows);
  await see("#stage .name", "right");

  // Each finger lifts half of 2 N, and must press twice as hard as that.
  daemon.stream("grasp.wrench", { force: [0, 0, -2] });
  await see("#state", "ok", "#stamp:not(:empty)");
  await see("#fingers tr", "right0.000-2.0001.0002.000100%");
  await see("#stage .load", "load 2 N");
  await see("#fingers td", markup, "img");
  await see("#stage .name", markup, "img");

  await daemon.request("grasp.contacts", { contacts: [{ name: "right", enabled: false }] });
  await see("#stage .name", "right (off)");
  await see("#stamp", "saturated");
  await see("#stage .unbalanced", "unbalanced");
  await daemon.request("grasp.contacts", { contacts: [{ name: "right", enabled: true }] });
  await see("#state", "ok");

  // The forces follow a normal that comes with the wrench, and so does the cone.
  const coneBox = () =>
    page.evaluate(() => {
      const { y, height } = document.querySelector("#stage .c1 .cone").getBBox();
      return { middle: y + height / 2, height };
    });
  await page.click("#view-x");
  const level = await coneBox();
  daemon.stream("grasp.wrench", { force: [0, 0, -2], contacts: [{ name: "right", normal: [0, -0.8, 0.6] }] });
  await see("#fingers tr", "right0.000-2.0001.0002.200");
  assert.ok((await coneBox()).middle < level.middle - 10);

  daemon.stream();
  await see("#stamp", "stale");

  const old = `${arrows}, #fingers tbody tr`;
  daemon.child.kill("SIGSTOP"); // and with it, its broker
  await see("#stamp", /daemon silent|no broker/, old);
  assert.ok((await coneBox()).height < page.viewportSize().height / 2);
  daemon.child.kill("SIGCONT");
  await see("#stamp", "stale");
  child.kill("SIGSTOP");
  await see("#stamp", "disconnected", old);
  await see("#mode", "not live");
  child.kill("SIGCONT");
  await see("#stamp", "stale");

  // A headless tab is never hidden. The picture must be gone when the event returns, as no timer may run after it.
  const hide = (value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
    return [document.title.split(" ")[1], document.querySelectorAll("#stage .force").length];
  };
  assert.deepEqual(await page.evaluate(hide, true), ["paused", 0]);
  assert.deepEqual(await page.evaluate(hide, false), ["paused", 0]);
  await see("#stamp", "stale");

  child.kill("SIGKILL");
  await see("#stamp", "disconnected", old);
});

test("holds the figures while they are selected, and says so", async (t) => {
  const daemon = await startDaemon(t);
  const { page, see } = await openPage(t, "view", "--nats", daemon.url);
  daemon.stream("grasp.wrench", { force: [0, 0, -1] });
  await page.locator("#balance td", { hasText: "-1.000" }).selectText();
  await see("#held", "held");
  const selected = () => page.evaluate(() => String(getSelection()));
  const before = await selected();
  daemon.stream("grasp.wrench", { force: [0, 0, -3] });
  await see("#stage .load", "load 3 N");
  assert.equal(await selected(), before);
  await page.evaluate(() => getSelection().removeAllRanges());
  await see("#balance td", "-3.000");
});

test("plays a long log, whose one-row peak shows", async (t) => {
  const rows = Array.from({ length: 30_000 }, (_, k) => `${k / 1000},0,0,${k === 12_345 ? -30 : k < 20_000 ? -1 : -2}`);
  const log = writeFile(t, "log.csv", ["time,fx,fy,fz", ...rows, ""].join("\n"));
  const { page, see } = await openPage(t, "view", "--config", writeFile(t, "pinch.json", pinch), log);
  await see("#mode", "playback");
  await see("#clock", "12.345 s");
  await see("#stamp", "saturated");
  await see("#chart .peak", "11.2 N"); // hypot(10, 5)
  await see("#chart .event", "saturated");
  const top = await page.locator("#chart .trace").first().evaluate((trace) => trace.getBBox().height);
  assert.ok(top > 20, `the trace is ${top} pixels high`);

  await page.locator("#time").fill("25");
  await see("#stage .load", "load 2 N", "#stamp:not(:empty)");
  await page.click("#play");
  await see("#stage .load", "load 1 N");
  await page.click("#peak");
  await see("#stage .load", "load 30 N");
});

test("shows the circle at its peak, turns with the mouse, and fits a phone", async (t) => {
  const { page, see } = await openPage(t, "sim", "--offline", "--view");
  await see("#chart .mark", "θ = π: peak load 1.77 N");
  await see("#stage .lap", "180°");

  // From +x, y is to the right and z is up.
  await page.click("#view-x");
  const place = (name) => page.locator("#stage .name", { hasText: name }).evaluate((text) => Number(text.getAttribute("x")));
  assert.ok((await place("f1")) > (await place("f3")));
  const box = await page.locator("#stage .load .shaft").evaluate((shaft) => shaft.getAttribute("d").match(/[\d.]+/g).map(Number));
  assert.ok(Math.abs(box[2] - box[0]) < 1 && box[3] > box[1], `the load is drawn along ${box}`);
  await page.mouse.move(200, 200);
  await page.mouse.down();
  await page.mouse.move(600, 200);
  await page.mouse.up();
  assert.ok((await place("f1")) < (await place("f3")));

  await page.setViewportSize({ width: 360, height: 700 });
  await page.waitForFunction(() => innerWidth === 360 && document.documentElement.scrollWidth <= innerWidth);
});

test("draws a hand before a hold, in it, when it is lost, and from its recording", async (t) => {
  const recording = join(folder(t), "run.jsonl");
  const daemon = await startDaemon(t, "--record", recording, "--stale-after", "5s", "--config", `${process.env.EXAMPLES}/hands/quad.yaml`);
  const { see } = await openPage(t, "view", "--nats", daemon.url);
  await see("#warnings", "The hand is not drawn", ".knuckle");

  const name = ["index", "middle", "ring", "thumb"].flatMap((finger) => ["spread", "knuckle", "bend", "curl"].map((joint) => `${finger}_${joint}`));
  const pose = name.map((_, j) => [0, -0.5, 0.8, 0.8][j % 4]);
  daemon.stream("grasp.joints", { name, position: pose });
  await see("#stage .hand .name", "thumb", arrows);

  await daemon.request("grasp.hold", { mass: 0.2, normals: { index: [1, 0, 0], middle: [1, 0, 0], ring: [1, 0, 0], thumb: [-1, 0, 0] } });
  await see("#stage .load", "load 1.96 N");
  await see("#joints td", name[15]);

  daemon.stream("grasp.joints", { name, position: pose.map((angle, j) => (j === 13 ? -1.4 : angle)) });
  await see("#stamp", "object lost", arrows);

  daemon.child.kill();
  await once(daemon.child, "close");
  await see("#stamp", "no broker");
  const played = await openPage(t, "view", recording);
  await played.see("#chart .event", "lost");
  await played.see("#stage .load", "load 1.96 N");
  await played.see("#stage .hand .name", "thumb");
});
