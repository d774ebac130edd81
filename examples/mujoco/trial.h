// The robot stack: it carries the box round a vertical circle, on the forces that a Grip gives it.
#ifndef TRIAL_H
#define TRIAL_H

#include <stdbool.h>
#include <stdio.h>

#include "grip.h"
#include "world.h"

// The most slip, in m, with which the box counts as carried.
#define SLIP_LIMIT 1e-3

typedef struct {
    bool dropped;        // which ends the trial
    bool saturated; // the grip said that it could not hold the load
    double laps;         // covered
    double slip;         // m, the greatest
    double error;        // m, the greatest distance from the desired position
    double mean_squeeze; // N, measured at the contacts
    double peak_squeeze;
} Outcome;

// Runs from the top of the circle, already at speed. If trace is not NULL, it gets a CSV row a tick.
Outcome trial_run(World *world, Grip grip, int laps, FILE *trace);

bool trial_carried(const Outcome *outcome);

#endif
