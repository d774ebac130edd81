// A client of graspd that runs in step with it. This is the part to copy.
#ifndef GRASPD_H
#define GRASPD_H

#include <nats/nats.h>
#include <stdint.h>

#include "grip.h"

enum { SUBJECT_SIZE = 300, RUN_SIZE = 64 };

typedef struct {
    natsConnection *connection;
    natsSubscription *forces;
    char wrench_subject[SUBJECT_SIZE];
    char forces_subject[SUBJECT_SIZE];
    const Contact *contacts; // FINGERS of them, matched to graspd's by name
    uint64_t seq;            // of the last wrench
    char run[RUN_SIZE];      // of the daemon that answered first
} Graspd;

// Connects, and returns a Grip that publishes each wrench and waits for its answer.
Grip graspd_open(Graspd *client, const char *url, const char *prefix, const Contact *contacts);

void graspd_close(Graspd *client);

#endif
