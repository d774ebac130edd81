// carry closes the loop between graspd and MuJoCo. See docs/mujoco.md.
#include <errno.h>
#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "constant.h"
#include "fail.h"
#include "graspd.h"
#include "trial.h"
#include "world.h"

enum { MAX_LAPS = 10000 };

static const char usage[] =
    "Usage: carry [OPTION]...\n"
    "Carry a box round a vertical circle on the forces from a running graspd.\n\n"
    "  --nats URL     the NATS server (default nats://127.0.0.1:4222)\n"
    "  --prefix P     graspd's prefix (default grasp)\n"
    "  --laps N       go round N times (default 5)\n"
    "  --scene FILE   another MuJoCo scene than scene.xml\n"
    "  --trace FILE   write a CSV row for each tick, in SI units\n"
    "  --compare      also find the least constant squeeze that carries the box\n\n"
    "Exit status: 0 if it is carried with under 1 mm of slip, 1 if not, 2 on trouble.\n";

typedef struct {
    const char *url;
    const char *prefix;
    const char *scene;
    const char *trace;
    int laps;
    bool compare;
} Options;

static int parse_laps(const char *text) {
    char *end = NULL;
    long laps = strtol(text, &end, 10);
    if (*end != '\0' || laps < 1 || laps > MAX_LAPS) {
        fail("--laps: want a whole number from 1 to %d, got \"%s\"", MAX_LAPS, text);
    }
    return (int)laps;
}

static Options parse_options(int argc, char **argv) {
    static const struct option known[] = {
        {"nats", required_argument, NULL, 'n'},  {"prefix", required_argument, NULL, 'p'},
        {"laps", required_argument, NULL, 'l'},  {"scene", required_argument, NULL, 's'},
        {"trace", required_argument, NULL, 't'}, {"compare", no_argument, NULL, 'c'},
        {"help", no_argument, NULL, 'h'},        {NULL, 0, NULL, 0},
    };
    Options options = {.url = "nats://127.0.0.1:4222", .prefix = "grasp", .scene = SCENE, .laps = 5};
    for (int letter; (letter = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        switch (letter) {
        case 'n': options.url = optarg; break;
        case 'p': options.prefix = optarg; break;
        case 'l': options.laps = parse_laps(optarg); break;
        case 's': options.scene = optarg; break;
        case 't': options.trace = optarg; break;
        case 'c': options.compare = true; break;
        case 'h': fputs(usage, stdout); exit(EXIT_SUCCESS);
        default: fail("see --help");
        }
    }
    if (optind < argc) {
        fail("unexpected argument \"%s\": see --help", argv[optind]);
    }
    return options;
}

static Outcome run_on_graspd(World *world, const Options *options) {
    Graspd client;
    Grip grip = graspd_open(&client, options->url, options->prefix, world->contacts);
    FILE *trace = NULL;
    if (options->trace != NULL && (trace = fopen(options->trace, "w")) == NULL) {
        fail("cannot write %s: %s", options->trace, strerror(errno));
    }
    Outcome outcome = trial_run(world, grip, options->laps, trace);
    if (trace != NULL && (ferror(trace) || fclose(trace) != 0)) {
        fail("cannot write all of %s", options->trace);
    }
    graspd_close(&client);
    return outcome;
}

static bool constant_carries(World *world, double squeeze, int laps) {
    Constant constant;
    Outcome outcome = trial_run(world, constant_grip(&constant, world->contacts, squeeze), laps, NULL);
    return trial_carried(&outcome);
}

// Bisects, and returns a squeeze that carries the box while one 0.2% less does not.
static double least_constant_squeeze(World *world, int laps) {
    double too_little = 0;
    double enough = 1;
    while (!constant_carries(world, enough, laps)) {
        too_little = enough;
        enough *= 2;
        if (enough > 1000) {
            fail("no constant squeeze up to %g N carries the box", too_little);
        }
    }
    while (enough - too_little > 0.002 * enough) {
        double middle = (too_little + enough) / 2;
        if (constant_carries(world, middle, laps)) {
            enough = middle;
        } else {
            too_little = middle;
        }
    }
    return enough;
}

int main(int argc, char **argv) {
    Options options = parse_options(argc, argv);
    World world;
    world_load(&world, options.scene);

    Outcome outcome = run_on_graspd(&world, &options);
    bool carried = trial_carried(&outcome);
    const char *failure = outcome.saturated ? "stopped by the status saturated" : outcome.dropped ? "dropped" : "slipped";
    printf("result          %s after %g laps\n", carried ? "carried" : failure, outcome.laps);
    printf("slip            %.3f mm\n", outcome.slip * 1e3);
    printf("tracking error  %.3f mm\n", outcome.error * 1e3);
    printf("mean squeeze    %.3f N\n", outcome.mean_squeeze);
    printf("peak squeeze    %.3f N\n", outcome.peak_squeeze);
    if (options.compare && carried) {
        double constant = least_constant_squeeze(&world, options.laps);
        printf("least constant  %.3f N\n", constant);
        printf("saving          %.1f %%\n", 100 * (1 - outcome.mean_squeeze / constant));
    }
    world_free(&world);
    return carried ? EXIT_SUCCESS : EXIT_FAILURE;
}
