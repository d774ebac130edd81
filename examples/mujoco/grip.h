// What the robot stack asks of a grasp controller. Vectors are in the box's frame, in SI units.
#ifndef GRIP_H
#define GRIP_H

#include <stdbool.h>

enum { FINGERS = 3 };

// What the world applies to the box, inertial load included.
typedef struct {
    double force[3];
    double torque[3];
} Wrench;

// What each fingertip applies to the box.
typedef struct {
    double finger[FINGERS][3];
    bool saturated; // they do not balance the wrench, so the motion must stop
} Forces;

typedef struct {
    const char *name;
    double position[3];
    double normal[3]; // unit, into the box
} Contact;

// A controller: a function that answers each wrench, and its state.
typedef struct {
    Forces (*answer)(void *state, const Wrench *wrench);
    void *state;
} Grip;

#endif
