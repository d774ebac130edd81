// Relays a ROS 2 wrench topic to graspd, and each finger's force back, through rosbridge.
import { randomBytes } from "node:crypto";
import { parseArgs } from "node:util";
import WebSocket from "ws";

import { followForces, open } from "./graspd.js";

const { values: options } = parseArgs({
  options: {
    ros: { type: "string", default: "ws://127.0.0.1:9090" },
    nats: { type: "string", default: "nats://127.0.0.1:4222" },
    prefix: { type: "string", default: "grasp" },
    topic: { type: "string", default: "/wrench" },
    frame: { type: "string", default: "object" },
    rate: { type: "string", default: "100" },
  },
});
const period = 1000 / Number(options.rate); // ms
if (!(period > 0 && period < Infinity)) {
  quit(`--rate: want a number of commands a second, got ${options.rate}`);
}

const nats = await open(String(options.nats));
const ros = new WebSocket(String(options.ros));

/** @param {{op: string, topic: string, type?: string, msg?: object, queue_length?: number, throttle_rate?: number}} operation */
function send(operation) {
  ros.send(JSON.stringify(operation));
}

/** @type {Set<string>} */
const advertised = new Set();

/**
 * @param {string} topic
 * @param {string} type
 * @param {object} msg
 */
function publish(topic, type, msg) {
  if (!advertised.has(topic)) {
    advertised.add(topic);
    send({ op: "advertise", topic, type });
  }
  send({ op: "publish", topic, msg });
}

/** @type {Map<string, number>} */
const warned = new Map();

/**
 * Says what is wrong, at most every 5 s for each kind of fault.
 * @param {string} kind
 * @param {string} text
 */
function warn(kind, text) {
  if (performance.now() > (warned.get(kind) ?? -Infinity) + 5000) {
    warned.set(kind, performance.now());
    console.error(`rosbridge: ${text}`);
  }
}

/** @param {string} reason */
function quit(reason) {
  console.error(`rosbridge: ${reason}`);
  process.exit(1);
}

// rosbridge reads into a queue without bound, so the socket does not show its backlog. Each command is therefore
// followed by a numbered probe, to which the relay subscribes, and the next command waits until the probe is back.
const probeTopic = `/graspd/probe_${randomBytes(4).toString("hex")}`;
const probeType = "std_msgs/msg/UInt32";
/** @type {{number: number, time: number, validFor: number}[]} those that are not back, the oldest first; in ms */
let probes = [];
let probeCount = 0;
let hasEchoed = false; // Probes are lost until ROS has matched the topic's two ends.

/** @param {number} validFor ms */
function sendProbe(validFor) {
  probes.push({ number: ++probeCount, time: performance.now(), validFor });
  probes.splice(1, probes.length - 1000);
  publish(probeTopic, probeType, { data: probeCount });
}

/** @param {number} number */
function receiveProbe(number) {
  const probe = probes.find((each) => each.number === number);
  const delay = probe ? performance.now() - probe.time : 0;
  if (probe && delay > probe.validFor) {
    warn("slow", `it is too slow: a command took ${delay.toFixed(0)} ms, and is valid for ${probe.validFor} ms`);
  }
  probes = probes.filter((each) => each.number > number);
  hasEchoed = true;
}

/** @param {string} status */
function publishStatus(status) {
  publish("/graspd/status", "std_msgs/msg/String", { data: status });
}

let due = 0;

/** @param {import("./graspd.js").Forces} forces */
function publishForces({ stamp, valid_for_us, status, fingers }) {
  const now = performance.now();
  if (now < due || ros.bufferedAmount > 0 || (hasEchoed && probes.length > 0)) {
    return;
  }
  due = Math.max(due + period, now);
  publishStatus(status);
  const header = { stamp, frame_id: options.frame };
  for (const { name, force: [x, y, z] } of fingers) {
    publish(`/graspd/${name}/force`, "geometry_msgs/msg/Vector3Stamped", { header, vector: { x, y, z } });
  }
  sendProbe(valid_for_us / 1e3);
}

let quietSeconds = 0;

function subscribeToWrenches() {
  const throttle = { queue_length: 1, throttle_rate: Math.floor(period) };
  send({ op: "subscribe", topic: String(options.topic), type: "geometry_msgs/msg/WrenchStamped", ...throttle });
}

/** Runs each second. */
function watch() {
  if (quietSeconds++ > 0) {
    warn("quiet", `no wrench is arriving on ${options.topic}: check its name, and that it is a WrenchStamped`);
  }
  if (quietSeconds % 4 === 0) {
    // rosbridge suits a subscription to the publishers that it finds, so it cannot hear a later best-effort one.
    // Each new subscription is given some seconds for discovery.
    send({ op: "unsubscribe", topic: String(options.topic) });
    subscribeToWrenches();
  }
  if (probes.length > 0 && performance.now() - probes[0].time > 1000) {
    warn("stalled", `nothing has come back on ${probeTopic} for over a second, so the forces in ROS may be old`);
    sendProbe(probes[0].validFor); // The last may have been lost.
  }
}

/**
 * @param {string} status
 * @param {string} text
 */
function report(status, text) {
  publishStatus(status);
  console.error(text);
}

ros.on("open", () => {
  subscribeToWrenches();
  send({ op: "subscribe", topic: probeTopic, type: probeType });
  setInterval(watch, 1000);
  followForces(nats, String(options.prefix), {
    apply: publishForces,
    expire: () => report("expired", "the forces have expired"),
    restart: () => report("restarted", "graspd has restarted, and may have forgotten its tare and contacts"),
  });
});
ros.on("message", (data) => {
  const text = data.toString();
  const { op, topic, msg } = JSON.parse(text);
  if (op !== "publish") {
    console.error(`rosbridge: ${text}`);
  } else if (topic === probeTopic) {
    receiveProbe(msg.data);
  } else {
    quietSeconds = 0;
    nats.publish(`${options.prefix}.wrench`, text); // graspd reads the envelope as it is.
  }
});
ros.on("error", (error) => quit(error.message));
ros.on("close", () => quit("the connection has closed"));
