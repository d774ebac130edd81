// Package transport defines the messages that graspd exchanges over NATS, and their subjects.
//
// Messages are JSON. A [Wrench] or a [JointState] goes in, in graspd's own form or as ROS writes
// it. A [Command] comes out, which an [Encoder] writes and clients read as [Forces], [FingerForces]
// or [Torques] with encoding/json. Decoding a valid reading and encoding a command allocate nothing.
package transport
