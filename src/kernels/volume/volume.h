/* A box of voxels, each holding the harmonics of the radiance that arrives there: section V of
 * Schmitz, Karolski and Kobbelt, "Using spherical harmonics for modeling antenna patterns". */
#ifndef FP_VOLUME_H
#define FP_VOLUME_H

#include "sh/sh.h"

struct fastpat_volume {
    fp_object object;
    double lower[3], upper[3], voxel_size[3];
    ptrdiff_t shape[3];
    fp_legendre legendre;
    fp_precision precision;
    void *coefficients; /* [x][y][z][harmonic] */
    /* If present, each voxel sums plain flux and counts its photons here, for the paper's eq. 6. */
    double *counts;
    uint64_t deposited; /* how many segments and photons it has been offered */
};

/* A volume over the caller's memory, which must outlive it. With NULL, it allocates its own. */
fastpat_status fp_volume_new(const double lower[3], const double upper[3], const size_t shape[3],
                             int degree, fp_precision precision, void *coefficients, double *counts,
                             fastpat_volume **result);

/* Segments from `points` to `others`, or photons at `points` that travel along `others`. */
typedef struct {
    bool are_photons;
    size_t count;
    const double *points, *others, *power;
    uint64_t first_index; /* counts on from the volume's `deposited` */
} fp_deposit_batch;

/* The layers from `first` up to `stop` across one axis. Threads that take different slabs of one
 * batch share no voxel, and give each voxel just what one thread would. */
typedef struct {
    int axis;
    ptrdiff_t first, stop;
} fp_slab;

typedef fastpat_status fp_deposit_kernel(const fastpat_volume *volume,
                                         const fp_deposit_batch *batch, fp_slab slab);
FP_DISPATCH(fp_deposit_kernel, fp_deposit);

/* Eq. 7 for `count` rows of `width` coefficients. All three arrays have the build's precision. */
typedef void fp_receive_kernel(const void *rows, size_t count, size_t width, const void *antenna,
                               bool clip, void *received);
FP_DISPATCH(fp_receive_kernel, fp_receive);

#endif
