// The answer to GET /frame. view.go, chart.go and package scene give each field's meaning.

type Vec = [number, number, number];
type Point = [number, number];
type Status = "waiting" | "ok" | "saturated" | "unconverged" | "stale" | "lost";
type State = Status | "silent" | "no-broker" | "gap" | "disconnected" | "paused";

interface Frame {
  title: string;
  state: State;
  time: number;
  scene?: Scene;
  facts?: { name: string; value: string }[];
  warnings?: string[];
  chart: Chart;
  file?: { peak_time: number; peak_load: number; period?: number };
}

interface Scene {
  load: Wrench;
  residual: Wrench;
  residual_norm: number;
  friction_margin: number;
  contacts?: Contact[];
  joints?: Joint[];
  hand?: Hand;
}

interface Wrench {
  force: Vec;
  torque?: Vec;
}

interface Contact {
  name: string;
  force: Vec;
  torsion: number;
  normal_force: number;
  friction_use: number;
  cone?: Cone;
  disabled?: boolean;
}

interface Cone {
  position: Vec;
  normal: Vec;
  friction: number;
  reserve: number;
}

interface Joint {
  name: string;
  torque: number;
  min?: number;
  max?: number;
}

interface Hand {
  bones?: [Vec, Vec][];
  tips?: { center: Vec; radius: number }[];
  object?: Pose;
}

interface Pose {
  position: Vec;
  axes: [Vec, Vec, Vec];
}

interface Chart {
  id: string;
  names?: string[];
  from: number;
  to: number;
  spans?: Span[];
}

interface Span {
  start: number;
  end: number;
  gap?: boolean;
  status: Status;
  load: number;
  low: number[];
  high: number[];
  friction: number[];
}
