/* The whole job in C: two cuts -> rays -> a volume -> irradiance, checked against Friis.
 *
 *     cmake -S examples/c -B build/example -DCMAKE_PREFIX_PATH=<where fastpat is installed>
 *     cmake --build build/example && build/example/free_space
 */
#include <fastpat.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { RAYS = 1000000, BATCH = 1000 };

static void check(fastpat_status status) {
    if (status != FASTPAT_OK) {
        fprintf(stderr, "fastpat: %s\n", fastpat_status_message(status));
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    const double four_pi = 16 * atan(1);
    const fastpat_cut horizontal = {(double[]){0, 35, 90, 180, 270, 330},
                                    (double[]){0, -3, -18, -25, -20, -3}, 6};
    const fastpat_cut vertical = {(double[]){0, 80, 90, 96, 102, 115, 180},
                                  (double[]){-30, -18, -3, 0, -3, -18, -30}, 7};
    fastpat_cut_options options = FASTPAT_CUT_DEFAULTS;
    options.reference_gain_db = 15;
    const double facing_y[9] = {0, -1, 0, 1, 0, 0, 0, 0, 1};

    fastpat_pattern *panel, *turned;
    fastpat_sampler *sampler;
    fastpat_volume *volume;
    check(fastpat_pattern_from_cuts(&horizontal, &vertical, &options, &panel));
    check(fastpat_pattern_rotated(panel, facing_y, &turned));
    check(fastpat_sampler_new(turned, 0.01, &sampler));
    /* One voxel, 2 m wide, round the point (20, 100, -8). */
    check(fastpat_volume_new((double[]){19, 99, -9}, (double[]){21, 101, -7}, (size_t[]){1, 1, 1},
                             7, 64, &volume));

    static double starts[3 * BATCH], ends[3 * BATCH], power[BATCH];
    for (uint64_t first = 0; first < RAYS; first += BATCH) {
        check(fastpat_sample_batch(sampler, 1, RAYS, first, BATCH, ends, power, NULL));
        for (int i = 0; i < 3 * BATCH; i++)
            ends[i] *= 500; /* a tracer would find the first hit here */
        check(fastpat_deposit_batch(volume, BATCH, starts, ends, power));
    }

    double isotropic[64] = {sqrt(four_pi)}, traced;
    check(fastpat_receive(volume, isotropic, &traced));
    double friis = fastpat_gain(turned, 20, 100, -8) / (four_pi * (20 * 20 + 100 * 100 + 8 * 8));
    printf("traced %.4e W/m2, Friis %.4e W/m2\n", traced, friis);

    fastpat_volume_free(volume);
    fastpat_sampler_free(sampler);
    fastpat_pattern_free(turned);
    fastpat_pattern_free(panel);
    return fabs(10 * log10(traced / friis)) < 0.2 ? EXIT_SUCCESS : EXIT_FAILURE;
}
