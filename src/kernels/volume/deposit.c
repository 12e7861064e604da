/* Adds segments and photons to the volume, in the harmonics of the direction that they come from.
 *
 * A segment gives each voxel power x length / volume. That is the track-length estimate of the
 * irradiance, in W/m^2, and does not depend on the number of rays.
 */
#include <stdlib.h>

#include "sampling/random.h"
#include "simd/vector.h"
#include "volume/traverse.h"

/* How many segments have their harmonics computed together, and how many voxels are fetched ahead.
 */
enum { GROUP = 32, STEPS = 24 };

typedef struct {
    fp_walk walks[GROUP]; /* of a photon, only the voxel's index is used */
    double arrivals[GROUP][3], weights[GROUP];
    real dithers[GROUP];
    int count;
} group;

/* The voxel round a transmitter takes millions of terms, and in float32 rounding would bias their
 * sum by several per cent. Adding a `dither` of up to half a unit in the last place first makes
 * each rounding unbiased. */
INLINE vreal add_term(vreal sum, vreal term, real dither) {
    if (FP_BITS == 32)
        term +=
            dither * (vreal)((vint)sum & (vint)vsplat(INFINITY)); /* times the sum's power of 2 */
    return sum + term;
}

INLINE void add_to_voxel(const fastpat_volume *volume, size_t width, ptrdiff_t voxel,
                         const real *harmonics, double weight, real dither) {
    real *sums = (real *)volume->coefficients + (size_t)voxel * width;
    size_t k = 0;
    for (; k + LANES <= width; k += LANES)
        vstore(sums + k, add_term(vload(sums + k), R(weight) * vload(harmonics + k), dither));
    for (; k < width; k++)
        sums[k] = add_term(vsplat(sums[k]), vsplat(R(weight) * harmonics[k]), dither)[0];
    if (volume->counts)
        volume->counts[voxel]++;
}

INLINE void add_segment(const fastpat_volume *volume, size_t width, fp_walk *walk,
                        const real *harmonics, double weight, real dither) {
    ptrdiff_t voxels[STEPS];
    double lengths[STEPS];
    for (int count; (count = fp_walk_on(volume, walk, STEPS, voxels, lengths)) > 0;) {
        for (int i = 0; i < count; i++)
            for (size_t byte = 0; byte < 256; byte += 64)
                __builtin_prefetch(
                    (char *)((real *)volume->coefficients + (size_t)voxels[i] * width) + byte, 1);
        for (int i = 0; i < count; i++)
            add_to_voxel(volume, width, voxels[i], harmonics,
                         volume->counts ? weight : weight * lengths[i], dither);
    }
}

static void add_group(const fastpat_volume *volume, bool are_photons, group *members,
                      real *harmonics) {
    const size_t width = fp_sh_count(volume->legendre.degree);
    fp_column arrivals[3];
    fp_interleaved(arrivals, 3, members->arrivals, sizeof(double));
    fp_sh_basis()(&volume->legendre, (size_t)members->count, arrivals, PRECISION, harmonics);
    for (int i = 0; i < members->count; i++, harmonics += width) {
        const ptrdiff_t *index = members->walks[i].index;
        if (are_photons)
            add_to_voxel(volume, width,
                         (index[0] * volume->shape[1] + index[1]) * volume->shape[2] + index[2],
                         harmonics, members->weights[i], members->dithers[i]);
        else if (width == 64) /* the paper's degree; as a constant it unrolls */
            add_segment(volume, 64, &members->walks[i], harmonics, members->weights[i],
                        members->dithers[i]);
        else
            add_segment(volume, width, &members->walks[i], harmonics, members->weights[i],
                        members->dithers[i]);
    }
    members->count = 0;
}

/* A photon stands for one crossing of its voxel, so it counts as a segment of the mean length for
 * its direction: the voxel's volume over the area of its shadow. Zero if it is outside the slab. */
static double place_photon(const fastpat_volume *volume, const ptrdiff_t low[3],
                           const ptrdiff_t high[3], const double position[3],
                           const double direction[3], ptrdiff_t index[3]) {
    double crossings_per_metre = 0;
    for (int axis = 0; axis < 3; axis++) {
        index[axis] = fp_voxel_at(volume, axis, position[axis]);
        if (index[axis] < low[axis] || index[axis] >= high[axis])
            return 0;
        crossings_per_metre += fabs(direction[axis]) / volume->voxel_size[axis];
    }
    return 1 / crossings_per_metre;
}

fastpat_status KERNEL(fp_deposit)(const fastpat_volume *volume, const fp_deposit_batch *batch,
                                  fp_slab slab) {
    real *harmonics = malloc(GROUP * fp_sh_count(volume->legendre.degree) * sizeof *harmonics);
    if (!harmonics)
        return FASTPAT_OUT_OF_MEMORY;
    const double per_volume =
        1 / (volume->voxel_size[0] * volume->voxel_size[1] * volume->voxel_size[2]);
    ptrdiff_t low[3] = {0, 0, 0}, high[3] = {volume->shape[0], volume->shape[1], volume->shape[2]};
    low[slab.axis] = slab.first, high[slab.axis] = slab.stop;
    group members;
    members.count = 0;

    for (size_t i = 0; i < batch->count; i++) {
        const double *point = batch->points + 3 * i, *other = batch->others + 3 * i;
        fp_walk *walk = &members.walks[members.count];
        double direction[3] = {other[0], other[1], other[2]}, weight = per_volume;
        if (batch->are_photons)
            weight *= place_photon(volume, low, high, point, direction, walk->index);
        else if (!fp_walk_start(volume, low, high, point, other, walk, direction))
            continue;
        if (weight == 0)
            continue;
        for (int axis = 0; axis < 3; axis++)
            members.arrivals[members.count][axis] = -direction[axis];
        members.weights[members.count] = batch->power[i] * (volume->counts ? 1 : weight);
        members.dithers[members.count] =
            R(fp_to_unit(fp_random_bits(0, batch->first_index + i)) - 0.5) * REAL_EPSILON;
        if (++members.count == GROUP)
            add_group(volume, batch->are_photons, &members, harmonics);
    }
    add_group(volume, batch->are_photons, &members, harmonics);
    free(harmonics);
    return FASTPAT_OK;
}
