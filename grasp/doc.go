// Package grasp finds the finger forces that hold an object against an external wrench.
//
// Describe the contacts with New, then hand each wrench to a Solver. The answer is the least
// effort, or sum of squared forces, that balances the wrench within every friction cone, normal
// force limit and joint torque limit. The cones are exact. Where no such forces exist, it is
// the forces that come closest, and among those the least effort. Joints may be shared by
// contacts (see Options), and contacts may move at every tick (see Grasp.Update).
//
// Units are SI. Vectors are in the object frame, and torques are about its origin. A wrench
// is what the world applies to the object and a force is what a finger applies to it, so
// that G f + w = 0 in balance.
//
// The methods of Solver, and Grasp.Update and Grasp.Blend, may run in a control loop: they do not
// allocate or block, and their work is bounded. The constructors may not.
package grasp
