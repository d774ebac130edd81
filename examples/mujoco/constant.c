#include "constant.h"

#include <mujoco/mujoco.h>

#include "fail.h"

static Forces distribute(void *state, const Wrench *wrench) {
    const Constant *constant = state;
    double wanted[CONSTANT_ROWS] = {[6] = constant->squeeze};
    mju_scl3(wanted, wrench->force, -1);
    mju_scl3(wanted + 3, wrench->torque, -1);
    double multipliers[CONSTANT_ROWS];
    mju_cholSolve(multipliers, constant->factor, wanted, CONSTANT_ROWS);
    double stacked[CONSTANT_COLUMNS];
    mju_mulMatTVec(stacked, constant->matrix, multipliers, CONSTANT_ROWS, CONSTANT_COLUMNS);
    Forces forces = {0};
    for (int i = 0; i < FINGERS; i++) {
        mju_copy3(forces.finger[i], stacked + 3 * i);
    }
    return forces;
}

Grip constant_grip(Constant *state, const Contact *contacts, double squeeze) {
    state->squeeze = squeeze;
    for (int column = 0; column < CONSTANT_COLUMNS; column++) {
        const Contact *contact = &contacts[column / 3];
        double entries[CONSTANT_ROWS] = {[6] = contact->normal[column % 3]};
        entries[column % 3] = 1;
        mju_cross(entries + 3, contact->position, entries);
        for (int row = 0; row < CONSTANT_ROWS; row++) {
            state->matrix[row * CONSTANT_COLUMNS + column] = entries[row];
        }
    }
    mju_mulMatMatT(state->factor, state->matrix, state->matrix, CONSTANT_ROWS, CONSTANT_COLUMNS, CONSTANT_ROWS);
    if (mju_cholFactor(state->factor, CONSTANT_ROWS, 1e-12) < CONSTANT_ROWS) {
        fail("these contacts cannot squeeze and balance every wrench");
    }
    return (Grip){distribute, state};
}
