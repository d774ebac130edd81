// Runs the relay between a stand-in for rosbridge and a graspd at NATS_URL, which has the papers' grasp, runs at
// 1 kHz and gives its commands 1 s.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocketServer } from "ws";

const limit = { timeout: 120_000 };
const forceTopic = "/graspd/f3/force";

// Like rosbridge, the stand-in reads its socket into a queue at once, however slowly it serves that queue.
async function start(t, ...flags) {
  assert.ok(process.env.NATS_URL, "examples/check runs this test");
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const url = `ws://127.0.0.1:${server.address().port}`;
  const relay = spawn(process.execPath, ["rosbridge.js", "--ros", url, "--nats", process.env.NATS_URL, ...flags]);
  t.after(() => {
    relay.kill();
    server.close();
  });
  const [socket] = await once(server, "connection");
  const ros = { log: "", queue: [], served: [], subscribed: new Set() };
  relay.stderr.on("data", (data) => (ros.log += data));
  socket.on("message", (data) => ros.queue.push(JSON.parse(data)));

  ros.publish = (topic, msg) => ros.subscribed.has(topic) && socket.send(JSON.stringify({ op: "publish", topic, msg }));
  ros.published = (name) => ros.served.filter(({ op, topic }) => op === "publish" && topic === name).map(({ msg }) => msg);
  ros.serve = () => {
    for (const operation of ros.queue.splice(0)) {
      ros.served.push(operation);
      if (operation.op === "subscribe") {
        ros.subscribed.add(operation.topic);
      } else if (operation.op === "unsubscribe") {
        ros.subscribed.delete(operation.topic);
      } else if (operation.op === "publish") {
        ros.publish(operation.topic, operation.msg);
      }
    }
  };
  ros.step = () => {
    ros.serve();
    const wrench = { force: { x: 0, y: 0, z: -3 }, torque: { x: 0, y: 0, z: 0 } };
    ros.publish("/wrench", { header: { stamp: { sec: 1, nanosec: 0 }, frame_id: "ft" }, wrench });
  };
  ros.until = async (condition, step = ros.step) => {
    while (!condition()) {
      step();
      await sleep(2, undefined, { signal: t.signal });
    }
  };
  return ros;
}

test("a wrench topic comes back as a force topic for each finger", limit, async (t) => {
  const ros = await start(t);
  await ros.until(() => ros.published(forceTopic).length > 0);
  const [{ header, vector }] = ros.published(forceTopic);
  assert.ok(Math.hypot(vector.x, vector.y - 2.5, vector.z - 1.5) < 1e-6);
  assert.ok(Math.abs(header.stamp.sec - Date.now() / 1e3) < 60);
  assert.equal(ros.served.find(({ topic }) => topic === forceTopic).type, "geometry_msgs/msg/Vector3Stamped");
  assert.match(ros.published("/graspd/status")[0].data, /^(ok|stale)$/);
});

test("the rate is capped", limit, async (t) => {
  const begin = performance.now();
  const ros = await start(t, "--rate", "10");
  await ros.until(() => ros.published(forceTopic).length >= 12);
  assert.ok(performance.now() - begin >= 1000);
});

test("a slow rosbridge is sent no backlog, and is reported", limit, async (t) => {
  const ros = await start(t);
  await ros.until(() => ros.published(forceTopic).length > 20);
  await sleep(1500);
  await ros.until(() => ros.log.includes("may be old"), () => {});
  const backlog = () => ros.queue.filter(({ topic }) => topic === forceTopic).length;
  await ros.until(() => backlog() > 0, () => {});
  const waiting = backlog();
  await sleep(500);
  assert.equal(backlog(), waiting);
  const before = ros.published(forceTopic).length;
  await ros.until(() => ros.log.includes("too slow") && ros.published(forceTopic).length > before + 5);
});

test("a sensor that the first subscription cannot hear is subscribed to again", limit, async (t) => {
  const ros = await start(t);
  await ros.until(() => ros.subscribed.has("/wrench"), ros.serve);
  ros.subscribed.delete("/wrench");
  await ros.until(() => ros.subscribed.has("/wrench"), ros.serve);
  const operations = ros.served.filter(({ topic }) => topic === "/wrench").map(({ op }) => op);
  assert.deepEqual(operations.slice(0, 3), ["subscribe", "unsubscribe", "subscribe"]);
});

test("a topic with no wrenches is reported", limit, async (t) => {
  const ros = await start(t, "--topic", "/wrong");
  await ros.until(() => ros.log.includes("no wrench is arriving on /wrong"));
});
