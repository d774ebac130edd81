// Tells graspd that the hand holds 0.1 kg, and prints the forces when they change.
// Usage: node hold.js [URL [PREFIX]]
import { followForces, open, sendWrench } from "./graspd.js";

const [url = "nats://127.0.0.1:4222", prefix = "grasp"] = process.argv.slice(2);
const nats = await open(url);

let shown = "";
/** @param {string} line */
function show(line) {
  if (line !== shown) {
    console.log(line);
    shown = line;
  }
}

/**
 * Do here what is safe for your hand, such as holding position.
 * @param {string} reason
 */
function fallBack(reason) {
  show(reason);
}

followForces(nats, prefix, {
  apply: ({ status, fingers }) => {
    if (status === "stale" || status === "lost") {
      fallBack(status);
    } else {
      // Drive the fingers here, and slow the arm if the status is saturated.
      show([status, ...fingers.map((f) => `${f.name} ${f.normal_force.toFixed(3)} N`)].join(", "));
    }
  },
  expire: () => fallBack("expired"),
  // A client that had tared or changed contacts would apply nothing until it had done so again.
  restart: () => fallBack("restarted"),
});

// Read the sensor here.
setInterval(() => sendWrench(nats, prefix, { force: [0, 0, -0.98] }), 10);
