#include "graspd.h"

#include <cjson/cJSON.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "fail.h"

enum { RETRY_MS = 250, ATTEMPTS = 40 };

static void check(natsStatus status, const char *action) {
    if (status != NATS_OK) {
        fail("cannot %s: %s", action, natsStatus_GetText(status));
    }
}

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

// Returns NaN, which fails every comparison, unless the member is a number.
static double number(const cJSON *object, const char *key) {
    return cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

// Returns "" unless the member is a string.
static const char *string(const cJSON *object, const char *key) {
    const char *value = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, key));
    return value == NULL ? "" : value;
}

// Returns when a command that arrives now expires, by the monotonic clock, which no step of the
// wall clock moves. A stamp from the future earns no extra time.
static double expiry(const cJSON *message) {
    const cJSON *stamp = cJSON_GetObjectItemCaseSensitive(message, "stamp");
    double age = seconds(CLOCK_REALTIME) - number(stamp, "sec") - number(stamp, "nanosec") * 1e-9;
    return seconds(CLOCK_MONOTONIC) + number(message, "valid_for_us") * 1e-6 - (age < 0 ? 0 : age);
}

// A restarted daemon may have other contacts or another tare than those that this program began with.
static void check_run(Graspd *client, const char *run) {
    if (client->run[0] == '\0') {
        snprintf(client->run, RUN_SIZE, "%s", run);
    } else if (strncmp(client->run, run, RUN_SIZE - 1) != 0) {
        fail("graspd has restarted: check its set-up, and start again");
    }
}

static void read_force(const cJSON *message, const char *name, double force[3]) {
    const cJSON *fingers = cJSON_GetObjectItemCaseSensitive(message, "fingers");
    for (int i = 0; i < cJSON_GetArraySize(fingers); i++) {
        const cJSON *finger = cJSON_GetArrayItem(fingers, i);
        if (strcmp(string(finger, "name"), name) != 0) {
            continue;
        }
        const cJSON *vector = cJSON_GetObjectItemCaseSensitive(finger, "force");
        for (int axis = 0; axis < 3; axis++) {
            force[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(vector, axis));
            if (!isfinite(force[axis])) {
                fail("the force for %s is not three numbers", name);
            }
        }
        return;
    }
    fail("graspd has no contact named %s: start it with --config box.yaml", name);
}

static void publish(const Graspd *client, const Wrench *wrench) {
    const double *f = wrench->force;
    const double *t = wrench->torque;
    char text[256];
    snprintf(text, sizeof text, "{\"force\":[%.17g,%.17g,%.17g],\"torque\":[%.17g,%.17g,%.17g],\"seq\":%" PRIu64 "}",
             f[0], f[1], f[2], t[0], t[1], t[2], client->seq);
    check(natsConnection_PublishString(client->connection, client->wrench_subject, text), "publish a wrench");
}

// Passes over forces that answer an earlier wrench, have expired on their way, or are stale.
static bool read_answer(Graspd *client, const cJSON *message, Forces *forces) {
    double expires = expiry(message);
    const char *status = string(message, "status");
    forces->saturated = strcmp(status, "saturated") == 0;
    bool usable = forces->saturated || strcmp(status, "ok") == 0 || strcmp(status, "unconverged") == 0;
    if (!usable || number(message, "wrench_seq") != (double)client->seq || !(seconds(CLOCK_MONOTONIC) < expires)) {
        return false;
    }
    check_run(client, string(message, "run"));
    for (int i = 0; i < FINGERS; i++) {
        read_force(message, client->contacts[i].name, forces->finger[i]);
    }
    // The physics waits, so the forces apply at once. A real hand would keep them only until they expire.
    return true;
}

static bool await_answer(Graspd *client, Forces *forces) {
    double deadline = seconds(CLOCK_MONOTONIC) + RETRY_MS * 1e-3;
    bool answered = false;
    while (!answered && seconds(CLOCK_MONOTONIC) < deadline) {
        natsMsg *received = NULL;
        natsStatus status = natsSubscription_NextMsg(&received, client->forces, RETRY_MS);
        if (status == NATS_TIMEOUT) {
            break;
        }
        check(status, "receive forces");
        cJSON *message = cJSON_ParseWithLength(natsMsg_GetData(received), (size_t)natsMsg_GetDataLength(received));
        answered = read_answer(client, message, forces);
        cJSON_Delete(message);
        natsMsg_Destroy(received);
    }
    return answered;
}

static Forces ask(void *state, const Wrench *wrench) {
    Graspd *client = state;
    client->seq++;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        publish(client, wrench);
        Forces forces;
        if (await_answer(client, &forces)) {
            return forces;
        }
    }
    fail("no valid answer on %s: is graspd running, and does its clock agree with ours?", client->forces_subject);
}

Grip graspd_open(Graspd *client, const char *url, const char *prefix, const Contact *contacts) {
    // Counting from the time keeps an answer to an earlier run from passing for one of ours.
    *client = (Graspd){.contacts = contacts, .seq = (uint64_t)(seconds(CLOCK_REALTIME) * 1e6)};
    snprintf(client->wrench_subject, SUBJECT_SIZE, "%s.wrench", prefix);
    snprintf(client->forces_subject, SUBJECT_SIZE, "%s.forces", prefix);

    natsOptions *options = NULL;
    check(natsOptions_Create(&options), "set up NATS");
    check(natsOptions_SetURL(options, url), "use that URL");
    // By default the library holds a message back for a millisecond, which is a whole tick.
    check(natsOptions_SetSendAsap(options, true), "set up NATS");
    // A reconnection would deliver the wrenches that had queued up meanwhile.
    check(natsOptions_SetAllowReconnect(options, false), "set up NATS");
    // A graspd that was started along with this program may not be listening yet.
    check(natsOptions_SetRetryOnFailedConnect(options, true, NULL, NULL), "set up NATS");
    check(natsOptions_SetMaxReconnect(options, ATTEMPTS), "set up NATS");
    check(natsOptions_SetReconnectWait(options, RETRY_MS), "set up NATS");
    check(natsConnection_Connect(&client->connection, options), "connect to NATS");
    natsOptions_Destroy(options);
    check(natsConnection_SubscribeSync(&client->forces, client->connection, client->forces_subject), "subscribe");
    return (Grip){ask, client};
}

void graspd_close(Graspd *client) {
    natsSubscription_Destroy(client->forces);
    natsConnection_Destroy(client->connection);
}
