# Every key but a hand's, none at its default. Lengths are in mètres.
rate_hz: 250.5
trigger: input
state: state.json
network: circular
max_steps: 77
stale_after: 1.5s
log_level: warn
metrics: 127.0.0.1:9100
record: {path: run.jsonl, max_bytes: 4096, max_files: 3}
realtime: {priority: 80, cpu: 1, lock_memory: true}
nats:
  url: [nats://a.invalid:1, "tls://b.invalid"]
  listen: 127.0.0.1:0
  prefix: cell1.left
  user: ann
  password: hunter2
  tls: {ca: ca.pem, cert: cert.pem, key: key.pem}
  allow_unauthenticated: true
grasp:
  friction_margin: 0.25
  torque_weight: 0.1
  tolerance: 0.01
  joints: [{name: wrist, min_torque: -.inf, max_torque: 2}, {name: tendon, min_torque: 0, max_torque: 0.5}]
  contacts:
    - &thumb
      name: thumb
      position: [0.1234567890123456789, 1e-05, -3]
      normal: [0, 2, 0]
      friction: 0.7
      model: soft
      torsion_radius: .005
      min_normal: 0.5
      max_normal: 010
      normal_reserve: 0.25
      effort_weight: 2
      jacobian: [[0.1, 0.2], [0.03, 0.04], [0.5, 0.6]]
      torque_limits: [1.5, .inf]
    - {<<: *thumb, name: índex, normal: [0, -1, 0], enabled: false}
    - {name: palm, position: [0, 0, 1], normal: [0, 0, -1], model: frictionless,
       joints: [wrist], jacobian: [[1], [2], [3], [4], [5], [6]]}
sensor:
  frame: ft
  scale: [1, 1, -1, 0.001, 0.001, 0.001]
  bias: [1, 2, 3, 4, 5, 6]
  lowpass_hz: 50
  position: [0, 0, 0.1]
  orientation: {x: 0, y: 0, z: 0.7071, w: 0.7071}
  range: [100, 100, 200, 5, 5, .inf]
  median: 3
  ordered: true
  tool: {mass: 1, center_of_mass: {x: 0, y: 0, z: 0.05}}
  tare_tolerance: 0.2
object:
  mass: 0.2
  center_of_mass: [0.01, 0.02, 0.03]
  gravity: [0, -9.8, 0]
