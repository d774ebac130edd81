// Runs graspd, which must be on PATH, and Chromium for page.test.js.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "@nats-io/transport-node";
import { chromium } from "playwright-core";

const patience = 120_000; // ms; only a failure waits this long

// start returns the process, and what the pattern captures on its stderr.
function start(t, pattern, args) {
  const child = spawn("graspd", args, { stdio: ["ignore", "ignore", "pipe"] });
  t.after(() => child.kill("SIGKILL"));
  let log = "";
  return new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      const match = (log += text).match(pattern);
      if (match) resolve([child, match[1]]);
    });
    child.on("error", reject).on("close", () => reject(new Error(`graspd ${args.join(" ")} ended: ${log}`)));
  });
}

export function folder(t) {
  const path = mkdtempSync(join(tmpdir(), "graspd-view-"));
  t.after(() => rmSync(path, { recursive: true }));
  return path;
}

export function writeFile(t, name, text) {
  const path = join(folder(t), name);
  writeFileSync(path, text);
  return path;
}

export async function startDaemon(t, ...flags) {
  const [child, url] = await start(t, /"url":"([^"]+)"[^]*"message":"connected"/, ["run", "--listen", "127.0.0.1:0", "--rate", "200", ...flags]);
  const nats = await connect({ servers: url, reconnect: false });
  let timer;
  t.after(() => {
    clearInterval(timer);
    return nats.close();
  });
  return {
    child,
    url,
    async request(subject, body) {
      const reply = (await nats.request(subject, JSON.stringify(body), { timeout: patience })).json();
      assert.ok(reply.ok, reply.error);
    },
    // stream repeats one message in place of the last, or with no arguments stops.
    stream(subject, body) {
      clearInterval(timer);
      if (subject) timer = setInterval(() => nats.isClosed() || nats.publish(subject, JSON.stringify(body)), 5);
    },
  };
}

// openPage runs a command that serves the page. The test fails if a script does, or if the page asks for anything from elsewhere.
export async function openPage(t, ...args) {
  const [child, url] = await start(t, /(http:\/\/\S+) /, args);
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"], timeout: patience });
  const faults = [];
  t.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(patience);
  page.on("pageerror", (error) => faults.push(error));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(url);
  return {
    child,
    page,
    // see waits for a visible element with the text, and with none of the absent ones on the page at the same moment.
    see: (selector, hasText, absent = "nothing") => page.locator(`body:not(:has(${absent})) ${selector}`, { hasText }).first().waitFor(),
  };
}
