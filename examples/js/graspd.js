// A small client of graspd. The messages are described in docs/messages.md.
import { connect } from "@nats-io/transport-node";

/** @import { NatsConnection } from "@nats-io/transport-node" */

/** @typedef {[number, number, number]} Vector */

/**
 * @typedef {object} Wrench What the world applies to the object.
 * @property {Vector} force N
 * @property {Vector} [torque] N m
 * @property {number} [seq] comes back as wrench_seq
 */

/**
 * @typedef {object} Finger
 * @property {string} name
 * @property {Vector} force N, on the object and in its frame
 * @property {number} torsion N m
 * @property {number} normal_force N
 * @property {number} friction_use
 * @property {number[]} [joint_torques] N m
 */

/**
 * @typedef {object} Forces
 * @property {number} tick
 * @property {{sec: number, nanosec: number}} stamp
 * @property {number} valid_for_us
 * @property {"ok" | "saturated" | "unconverged" | "stale" | "lost"} status
 * @property {string} run changes when graspd restarts
 * @property {number} wrench_seq
 * @property {Finger[]} fingers
 */

/**
 * Connects, and goes on reconnecting for ever.
 * @param {string} url
 * @returns {Promise<NatsConnection>}
 */
export function open(url) {
  return connect({ servers: url, maxReconnectAttempts: -1, reconnectTimeWait: 250, pingInterval: 1000 });
}

/**
 * @param {NatsConnection} nats
 * @param {string} prefix
 * @param {Wrench} wrench
 */
export function sendWrench(nats, prefix, wrench) {
  nats.publish(`${prefix}.wrench`, JSON.stringify(wrench));
}

/**
 * Calls apply with each new command that is still valid, and expire when the last one runs out. The first command
 * after a restart of graspd goes to restart instead, or else to expire. Apply must heed the status.
 * This machine's clock must agree with graspd's.
 * @param {NatsConnection} nats
 * @param {string} prefix
 * @param {{apply: (forces: Forces) => void, expire: () => void, restart?: () => void}} hand
 */
export function followForces(nats, prefix, hand) {
  /** @type {NodeJS.Timeout | undefined} */
  let watchdog;
  /** @type {Forces | undefined} */
  let last;
  return nats.subscribe(`${prefix}.forces`, {
    callback: (error, message) => {
      if (error) {
        throw error;
      }
      const forces = parse(message.string());
      const left = forces ? millisecondsLeft(forces) : 0;
      if (!forces || !(left > 0) || (last && forces.run === last.run && forces.tick <= last.tick)) {
        return;
      }
      clearTimeout(watchdog);
      watchdog = setTimeout(hand.expire, left); // Timers are monotonic: a step of the wall clock does not move them.
      const restarted = last && forces.run !== last.run;
      last = forces;
      if (restarted) {
        (hand.restart ?? hand.expire)();
      } else {
        hand.apply(forces);
      }
    },
  });
}

/**
 * @param {string} text
 * @returns {Forces | undefined} undefined if it is no command
 */
function parse(text) {
  try {
    const forces = JSON.parse(text);
    return forces.stamp && Array.isArray(forces.fingers) ? forces : undefined;
  } catch {
    return undefined;
  }
}

/**
 * @param {Forces} forces
 * @returns {number}
 */
function millisecondsLeft({ stamp, valid_for_us }) {
  const age = Date.now() - (stamp.sec * 1e3 + stamp.nanosec / 1e6);
  // A stamp from the future earns no extra time.
  return valid_for_us / 1e3 - Math.max(age, 0);
}
