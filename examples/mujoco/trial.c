#include "trial.h"

#include <math.h>

// The motion of graspd sim: a lap a second, in the y-z plane.
enum { TICKS_PER_LAP = 1000 };
static const double tick = 1.0 / TICKS_PER_LAP; // s
static const double radius = 0.2;               // m
static const double turn_rate = 2 * mjPI;       // rad/s

static const double bandwidth = 30;    // rad/s, of the critically damped pose feedback
static const double dropped_at = 0.02; // m of slip or of error: the fingertips are leaving the box

typedef struct {
    double position[3];
    double velocity[3];
    double acceleration[3];
} Target;

static Target target_at(double time) {
    double y = radius * sin(turn_rate * time);
    double z = radius * cos(turn_rate * time);
    return (Target){
        .position = {0, y, z - radius},
        .velocity = {0, turn_rate * z, -turn_rate * y},
        .acceleration = {0, -turn_rate * turn_rate * y, -turn_rate * turn_rate * z},
    };
}

static double feedback(double error, double error_rate) { return -bandwidth * (bandwidth * error + 2 * error_rate); }

// Sets the acceleration that tracks the target, and returns the load that comes with it.
static Wrench plan(const World *world, const Target *target, double acceleration[3]) {
    const mjModel *model = world->model;
    double tilt[3];
    mju_quat2Vel(tilt, world_orientation(world), 1);
    double load[3];
    Wrench wrench;
    for (int axis = 0; axis < 3; axis++) {
        acceleration[axis] = target->acceleration[axis] + feedback(world_position(world)[axis] - target->position[axis],
                                                                   world_velocity(world)[axis] - target->velocity[axis]);
        // The wrench acts on the box, so it is the weight less the force that accelerates it.
        load[axis] = model->body_mass[world->box] * (model->opt.gravity[axis] - acceleration[axis]);
        wrench.torque[axis] = -model->body_inertia[3 * world->box + axis] * feedback(tilt[axis], world_spin(world)[axis]);
    }
    world_to_box(world, wrench.force, load);
    return wrench;
}

static void write_header(FILE *trace, const World *world) {
    fputs("time,x,y,z,error,slip,squeeze", trace);
    for (int i = 0; i < FINGERS; i++) {
        const char *name = world->contacts[i].name;
        fprintf(trace, ",fx_%s,fy_%s,fz_%s", name, name, name);
    }
    fputc('\n', trace);
}

static void write_row(FILE *trace, const World *world, double error, const Forces *forces) {
    const double *p = world_position(world);
    fprintf(trace, "%g,%g,%g,%g,%g,%g,%g", world->data->time, p[0], p[1], p[2], error, world_slip(world),
            world_squeeze(world));
    for (int i = 0; i < FINGERS; i++) {
        fprintf(trace, ",%g,%g,%g", forces->finger[i][0], forces->finger[i][1], forces->finger[i][2]);
    }
    fputc('\n', trace);
}

Outcome trial_run(World *world, Grip grip, int laps, FILE *trace) {
    Target target = target_at(0);
    world_reset(world, target.velocity);
    if (trace != NULL) {
        write_header(trace, world);
    }
    Outcome outcome = {0};
    for (int ticks = 1; ticks <= laps * TICKS_PER_LAP && !outcome.dropped; ticks++) {
        double acceleration[3];
        Wrench wrench = plan(world, &target, acceleration);
        Forces forces = grip.answer(grip.state, &wrench);
        if (forces.saturated) {
            outcome.saturated = true;
            break;
        }
        world_advance(world, &forces, acceleration, tick);

        target = target_at(ticks * tick);
        double error = mju_dist3(world_position(world), target.position);
        double squeeze = world_squeeze(world);
        outcome.laps = (double)ticks / TICKS_PER_LAP;
        outcome.slip = fmax(outcome.slip, world_slip(world));
        outcome.error = fmax(outcome.error, error);
        outcome.mean_squeeze += (squeeze - outcome.mean_squeeze) / ticks;
        outcome.peak_squeeze = fmax(outcome.peak_squeeze, squeeze);
        outcome.dropped = fmax(outcome.slip, outcome.error) > dropped_at;
        if (trace != NULL) {
            write_row(trace, world, error, &forces);
        }
    }
    return outcome;
}

bool trial_carried(const Outcome *outcome) {
    return !outcome->dropped && !outcome->saturated && outcome->slip < SLIP_LIMIT;
}
