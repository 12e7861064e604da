/* Adds segments and photons to the volume, in the harmonics of the direction that they come from.
 *
 * A segment gives each voxel power x length / volume. That is the track-length estimate of the
 * irradiance, in W/m^2, and does not depend on the number of rays.
 *
 * Work goes in groups: their harmonics together, then their walks in step, then the additions.
 * Those are made in the order of the segments, so a voxel's sum does not depend on the grouping.
 */
#include <stdlib.h>

#include "sampling/random.h"
#include "simd/vector.h"
#include "volume/traverse.h"

/* The most segments in a group, and how many voxels ahead the memory is asked for. */
enum { GROUP = 32, LOOKAHEAD = 12 };

typedef struct {
    fp_walk walks[GROUP]; /* of a photon, only the voxel's index is used */
    double arrivals[GROUP][3], weights[GROUP];
    real dithers[GROUP];
    int count;
} group;

/* One term of one voxel's sum. */
typedef struct {
    ptrdiff_t voxel;
    real weight;
    int member;
} term;

typedef struct {
    const fastpat_volume *volume;
    size_t width;
    group members;
    real *harmonics; /* [member][width] */
    fp_walk_steps steps;
    term *terms;
    size_t term_count, most_terms;
} workspace;

/* The voxel round a transmitter takes millions of terms, and in float32 rounding would bias their
 * sum by several per cent. Adding a `dither` of up to half a unit in the last place first makes
 * each rounding unbiased. */
INLINE vreal add_rounded(vreal sum, vreal addend, real dither) {
    if (FP_BITS == 32)
        addend += dither * (vreal)((vint)sum & (vint)vsplat(INFINITY)); /* the sum's power of 2 */
    return sum + addend;
}

INLINE void prefetch(const workspace *work, size_t width, const term *of) {
    const char *sums = (char *)((real *)work->volume->coefficients + (size_t)of->voxel * width);
    for (size_t byte = 0; byte < width * sizeof(real) && byte < 512; byte += 64)
        __builtin_prefetch(sums + byte, 1);
}

INLINE void add_terms_of_width(const workspace *work, size_t width) {
    const term *end = work->terms + work->term_count;
    real *coefficients = work->volume->coefficients;
    double *counts = work->volume->counts;
    for (const term *next = work->terms; next < end; next++) {
        if (next + LOOKAHEAD < end)
            prefetch(work, width, next + LOOKAHEAD);
        const real *harmonics = work->harmonics + (size_t)next->member * width;
        const real weight = next->weight, dither = work->members.dithers[next->member];
        real *sums = coefficients + (size_t)next->voxel * width;
        size_t k = 0;
        for (; k + LANES <= width; k += LANES)
            vstore(sums + k, add_rounded(vload(sums + k), weight * vload(harmonics + k), dither));
        for (; k < width; k++)
            sums[k] = add_rounded(vsplat(sums[k]), vsplat(weight * harmonics[k]), dither)[0];
        if (counts)
            counts[next->voxel]++;
    }
}

static void add_terms(workspace *work) {
    if (work->width == 64) /* the paper's degree; as a constant it unrolls */
        add_terms_of_width(work, 64);
    else
        add_terms_of_width(work, work->width);
    work->term_count = 0;
}

/* Lists the terms of up to DOUBLE_LANES members. Walks that are too long for one round of steps
 * come one at a time, to keep their order. */
static void list_terms(workspace *work, int first, int count) {
    const bool by_length = !work->volume->counts;
    for (int steps; (steps = fp_walk_on(work->volume, work->members.walks + first, count,
                                        &work->steps)) > 0;) {
        if (work->term_count + (size_t)(count * steps) > work->most_terms)
            add_terms(work);
        term *next = work->terms + work->term_count;
        for (int lane = 0; lane < count; lane++) {
            const double weight = work->members.weights[first + lane];
            for (int step = 0; step < steps; step++) {
                double length = work->steps.lengths[step][lane];
                *next = (term){(ptrdiff_t)work->steps.voxels[step][lane],
                               R(by_length ? weight * length : weight), first + lane};
                next += length > 0;
            }
        }
        work->term_count = (size_t)(next - work->terms);
    }
}

static void add_group(workspace *work, bool are_photons) {
    const fastpat_volume *volume = work->volume;
    const ptrdiff_t *shape = volume->shape;
    group *members = &work->members;
    fp_column arrivals[3];
    fp_interleaved(arrivals, 3, members->arrivals, sizeof(double));
    fp_sh_basis()(&volume->legendre, (size_t)members->count, arrivals, PRECISION, work->harmonics);

    const int together = shape[0] + shape[1] + shape[2] <= work->steps.most ? DOUBLE_LANES : 1;
    for (int i = 0; !are_photons && i < members->count; i += together)
        list_terms(work, i, members->count - i < together ? members->count - i : together);
    for (int i = 0; are_photons && i < members->count; i++) {
        const ptrdiff_t *index = members->walks[i].index;
        work->terms[work->term_count++] = (term){
            (index[0] * shape[1] + index[1]) * shape[2] + index[2], R(members->weights[i]), i};
    }
    add_terms(work);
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

static void add_batch(workspace *work, const fp_deposit_batch *batch, fp_slab slab) {
    const fastpat_volume *volume = work->volume;
    const double per_volume =
        1 / (volume->voxel_size[0] * volume->voxel_size[1] * volume->voxel_size[2]);
    ptrdiff_t low[3] = {0, 0, 0}, high[3] = {volume->shape[0], volume->shape[1], volume->shape[2]};
    low[slab.axis] = slab.first, high[slab.axis] = slab.stop;
    /* A segment that lies wholly to one side of the slab is passed over at once. */
    const double lower = volume->lower[slab.axis], size = volume->voxel_size[slab.axis];
    const double near_side = lower + ((double)slab.first - 0.01) * size,
                 far_side = lower + ((double)slab.stop + 0.01) * size;
    group *members = &work->members;

    for (size_t i = 0; i < batch->count; i++) {
        const double *point = batch->points + 3 * i, *other = batch->others + 3 * i;
        const double from = point[slab.axis], to = batch->are_photons ? from : other[slab.axis];
        if ((from < near_side && to < near_side) || (from > far_side && to > far_side))
            continue;
        fp_walk *walk = &members->walks[members->count];
        double direction[3] = {other[0], other[1], other[2]}, weight = per_volume;
        if (batch->are_photons)
            weight *= place_photon(volume, low, high, point, direction, walk->index);
        else if (!fp_walk_start(volume, low, high, point, other, walk, direction))
            continue;
        if (weight == 0)
            continue;
        for (int axis = 0; axis < 3; axis++)
            members->arrivals[members->count][axis] = -direction[axis];
        members->weights[members->count] = batch->power[i] * (volume->counts ? 1 : weight);
        members->dithers[members->count] =
            R(fp_to_unit(fp_random_bits(0, batch->first_index + i)) - 0.5) * REAL_EPSILON;
        if (++members->count == GROUP)
            add_group(work, batch->are_photons);
    }
    add_group(work, batch->are_photons);
}

fastpat_status KERNEL(fp_deposit)(const fastpat_volume *volume, const fp_deposit_batch *batch,
                                  fp_slab slab) {
    enum { MOST_STEPS = 8192 };
    workspace work;
    const ptrdiff_t longest_walk = volume->shape[0] + volume->shape[1] + volume->shape[2];
    const size_t steps = (size_t)(longest_walk < MOST_STEPS ? longest_walk : MOST_STEPS);
    work.volume = volume, work.width = fp_sh_count(volume->legendre.degree);
    work.members.count = 0, work.term_count = 0;
    work.steps.most = (int)steps, work.most_terms = 2 * DOUBLE_LANES * steps + GROUP;

    /* One allocation, not zeroed: a caller may come with one segment at a time. */
    char *memory = malloc(VECTOR_BYTES + 2 * steps * sizeof(vdouble) +
                          GROUP * work.width * sizeof(real) + work.most_terms * sizeof(term));
    if (!memory)
        return FASTPAT_OUT_OF_MEMORY;
    work.steps.voxels = (vdouble *)(memory + -(uintptr_t)memory % VECTOR_BYTES);
    work.steps.lengths = work.steps.voxels + steps;
    work.harmonics = (real *)(work.steps.lengths + steps);
    work.terms = (term *)(work.harmonics + GROUP * work.width);
    add_batch(&work, batch, slab);
    free(memory);
    return FASTPAT_OK;
}
