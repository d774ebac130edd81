#include "world.h"

#include <math.h>

#include "fail.h"

static const char *const finger_names[FINGERS] = {"thumb", "index", "middle"};

static int find(const mjModel *model, mjtObj kind, const char *name) {
    int id = mj_name2id(model, (int)kind, name);
    if (id < 0) {
        fail("the scene has no %s named %s", mju_type2Str((int)kind), name);
    }
    return id;
}

// MuJoCo would restart an unstable simulation and go on.
static void refuse_to_go_on(const char *message) { fail("MuJoCo: %s", message); }

void world_load(World *world, const char *scene) {
    mju_user_error = mju_user_warning = refuse_to_go_on;
    char error[512] = "";
    world->model = mj_loadXML(scene, NULL, error, sizeof error);
    if (world->model == NULL) {
        fail("cannot load %s: %s", scene, error);
    }
    const mjModel *model = world->model;
    world->data = mj_makeData(model);
    world->box = find(model, mjOBJ_BODY, "box");
    for (int i = 0; i < FINGERS; i++) {
        Contact *contact = &world->contacts[i];
        contact->name = finger_names[i];
        world->fingertips[i] = find(model, mjOBJ_BODY, contact->name);
        int site = find(model, mjOBJ_SITE, contact->name);
        mju_copy3(contact->position, model->site_pos + 3 * site);
        mju_rotVecQuat(contact->normal, (const double[]){0, 0, 1}, model->site_quat + 4 * site);
    }
}

void world_free(World *world) {
    mj_deleteData(world->data);
    mj_deleteModel(world->model);
}

static int first_dof(const World *world, int body) { return world->model->body_dofadr[body]; }

void world_reset(World *world, const double velocity[3]) {
    mj_resetData(world->model, world->data);
    mju_copy3(world->data->qvel + first_dof(world, world->box), velocity);
    for (int i = 0; i < FINGERS; i++) {
        mju_copy3(world->data->qvel + first_dof(world, world->fingertips[i]), velocity);
    }
    mj_kinematics(world->model, world->data);
}

const double *world_position(const World *world) { return world->data->xpos + 3 * world->box; }
const double *world_orientation(const World *world) { return world->data->xquat + 4 * world->box; }
const double *world_velocity(const World *world) { return world->data->qvel + first_dof(world, world->box); }
const double *world_spin(const World *world) { return world_velocity(world) + 3; }

void world_to_box(const World *world, double result[3], const double vector[3]) {
    mju_mulMatTVec(result, world->data->xmat + 9 * world->box, vector, 3, 3);
}

void world_advance(World *world, const Forces *forces, const double acceleration[3], double seconds) {
    const mjModel *model = world->model;
    double against_gravity[3];
    mju_sub3(against_gravity, acceleration, model->opt.gravity);
    for (int i = 0; i < FINGERS; i++) {
        double *motors = world->data->qfrc_applied + first_dof(world, world->fingertips[i]);
        mju_rotVecQuat(motors, forces->finger[i], world_orientation(world));
        mju_addToScl3(motors, against_gravity, model->body_mass[world->fingertips[i]]);
    }
    for (long steps = lround(seconds / model->opt.timestep); steps > 0; steps--) {
        mj_step(model, world->data);
    }
    mj_kinematics(model, world->data); // A step leaves the poses as they were before it.
}

double world_slip(const World *world) {
    double worst = 0;
    for (int i = 0; i < FINGERS; i++) {
        const Contact *contact = &world->contacts[i];
        double from_box[3];
        double offset[3];
        mju_sub3(from_box, world->data->xpos + 3 * world->fingertips[i], world_position(world));
        world_to_box(world, offset, from_box);
        mju_subFrom3(offset, contact->position);
        mju_addToScl3(offset, contact->normal, -mju_dot3(offset, contact->normal));
        worst = fmax(worst, mju_norm3(offset));
    }
    return worst;
}

double world_squeeze(const World *world) {
    double sum = 0;
    for (int i = 0; i < world->data->ncon; i++) {
        double force[6];
        mj_contactForce(world->model, world->data, i, force);
        sum += force[0];
    }
    return sum;
}
