/* Walks a segment through the voxels (Amanatides and Woo, 1987).
 *
 * The distance to each face is computed from the face's index, never accumulated. So a walk that
 * starts at the edge of a slab finds the same lengths, to the last bit, as one that passes through.
 */
#ifndef FP_TRAVERSE_H
#define FP_TRAVERSE_H

#include <math.h>

#include "simd/vector.h"
#include "volume/volume.h"

typedef struct {
    double origin[3];           /* a point of the line near the box, in voxels */
    double metres_per_voxel[3]; /* along the line; signed, and zero if it runs along the faces */
    double distance, end;       /* in metres from the origin: how far it has got, and may go */
    ptrdiff_t index[3];         /* the voxel that it is in */
} fp_walk;

/* The voxel along one axis that holds a coordinate, or -1. The box includes both of its faces. */
static inline ptrdiff_t fp_voxel_at(const fastpat_volume *volume, int axis, double coordinate) {
    if (!(coordinate >= volume->lower[axis] && coordinate <= volume->upper[axis]))
        return -1;
    ptrdiff_t index = (ptrdiff_t)((coordinate - volume->lower[axis]) / volume->voxel_size[axis]);
    return index < volume->shape[axis] ? index : volume->shape[axis] - 1;
}

static inline double fp_distance_to_face(const fp_walk *walk, int axis, ptrdiff_t face) {
    return ((double)face - walk->origin[axis]) * walk->metres_per_voxel[axis];
}

/* Where the walk leaves voxel `index` of an axis. */
static inline double fp_exit_distance(const fp_walk *walk, int axis, ptrdiff_t index) {
    double rate = walk->metres_per_voxel[axis];
    return rate == 0 ? INFINITY : fp_distance_to_face(walk, axis, index + (rate > 0));
}

/* Sets a point of the line, the unit direction, and the segment's span. False if it has no length.
 */
static inline bool fp_set_line(const fastpat_volume *volume, const double start[3],
                               const double end[3], fp_walk *walk, double point[3],
                               double direction[3]) {
    int major = 0;
    for (int axis = 0; axis < 3; axis++) {
        direction[axis] = end[axis] / 2 - start[axis] / 2; /* halved, so that it cannot overflow */
        major = fabs(direction[axis]) > fabs(direction[major]) ? axis : major;
    }
    double longest = fabs(direction[major]), square = 0;
    if (!(longest > 1e-300))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        direction[axis] /= longest;
        square += direction[axis] * direction[axis];
    }
    /* Distances from a far-off end would swamp the size of a voxel. Measure from the nearer end or,
     * if both are far, from where the line crosses the plane through the world's origin. */
    double lower = volume->lower[major], stretch = sqrt(square);
    const double *near = fabs(start[major] - lower) <= fabs(end[major] - lower) ? start : end;
    double shift = fabs(near[major] - lower) > fabs(lower) + 1e3 * (volume->upper[major] - lower)
                       ? near[major] * direction[major]
                       : 0;
    for (int axis = 0; axis < 3; axis++)
        point[axis] = near[axis] - shift * direction[axis];
    walk->distance = (start[major] - point[major]) * direction[major] * stretch;
    walk->end = (end[major] - point[major]) * direction[major] * stretch;
    for (int axis = 0; axis < 3; axis++)
        direction[axis] *= 1 / stretch;
    return true;
}

/* Clips a segment to the voxels from `low` up to `high`, and finds its first. False if it misses.
 */
static inline bool fp_walk_start(const fastpat_volume *volume, const ptrdiff_t low[3],
                                 const ptrdiff_t high[3], const double start[3],
                                 const double end[3], fp_walk *walk, double direction[3]) {
    double point[3];
    if (!fp_set_line(volume, start, end, walk, point, direction))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        if (fabs(direction[axis]) < 1e-100) {
            walk->metres_per_voxel[axis] = 0;
            walk->index[axis] = fp_voxel_at(volume, axis, point[axis]);
            if (walk->index[axis] < low[axis] || walk->index[axis] >= high[axis])
                return false;
            continue;
        }
        walk->origin[axis] = (point[axis] - volume->lower[axis]) / volume->voxel_size[axis];
        walk->metres_per_voxel[axis] = volume->voxel_size[axis] / direction[axis];
        double a = fp_distance_to_face(walk, axis, low[axis]),
               b = fp_distance_to_face(walk, axis, high[axis]);
        double entry = a < b ? a : b, exit = a < b ? b : a;
        walk->distance = walk->distance > entry ? walk->distance : entry;
        walk->end = walk->end < exit ? walk->end : exit;
    }
    if (!(walk->distance < walk->end))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        if (walk->metres_per_voxel[axis] == 0)
            continue;
        /* Guess, then let the faces' own distances settle a guess that rounding has spoilt. */
        ptrdiff_t step = direction[axis] > 0 ? 1 : -1;
        double guess = walk->origin[axis] + walk->distance / walk->metres_per_voxel[axis];
        ptrdiff_t index = guess >= (double)high[axis] ? high[axis] - 1
                          : guess > (double)low[axis] ? (ptrdiff_t)guess
                                                      : low[axis];
        while (fp_exit_distance(walk, axis, index - step) > walk->distance)
            index -= step;
        while (fp_exit_distance(walk, axis, index) <= walk->distance)
            index += step;
        walk->index[axis] = index;
    }
    return true;
}

/* For each step and each walk: the voxel's number, and the length in it, which may be zero. */
typedef struct {
    vdouble *voxels, *lengths;
    int most;
} fp_walk_steps;

INLINE vdouble fp_where(vbits mask, vdouble if_true, vdouble if_false) {
    return (vdouble)((mask & (vbits)if_true) | (~mask & (vbits)if_false));
}

INLINE vdouble fp_nearer(vdouble a, vdouble b) { return fp_where((vbits)(a < b), a, b); }

/* Takes up to DOUBLE_LANES walks on, one in each lane. Returns the steps made; zero at the end. */
INLINE int fp_walk_on(const fastpat_volume *volume, fp_walk *walks, int count,
                      const fp_walk_steps *steps) {
    const double strides[3] = {(double)(volume->shape[1] * volume->shape[2]),
                               (double)volume->shape[2], 1};
    const vdouble zero = {0};
    bool goes_on = false;
    for (int lane = 0; lane < count; lane++)
        goes_on |= walks[lane].distance < walks[lane].end;
    if (!goes_on)
        return 0;
    vdouble distance = zero, end = zero, voxel = zero, faces[3], origins[3], rates[3], signs[3];
    for (int axis = 0; axis < 3; axis++) {
        /* Along an axis that a walk never crosses, its next face is infinitely far. */
        faces[axis] = zero + INFINITY, origins[axis] = signs[axis] = zero, rates[axis] = zero + 1;
        for (int lane = 0; lane < count; lane++) {
            const fp_walk *walk = &walks[lane];
            double rate = walk->metres_per_voxel[axis];
            distance[lane] = walk->distance, end[lane] = walk->end;
            voxel[lane] += strides[axis] * (double)walk->index[axis];
            if (rate == 0)
                continue;
            faces[axis][lane] = (double)(walk->index[axis] + (rate > 0));
            origins[axis][lane] = walk->origin[axis], rates[axis][lane] = rate;
            signs[axis][lane] = copysign(1, rate);
        }
    }
    int step = 0;
    for (; step < steps->most && vany((vint)(distance < end)); step++) {
        vdouble exits[3];
        for (int axis = 0; axis < 3; axis++)
            exits[axis] = (faces[axis] - origins[axis]) * rates[axis];
        vdouble next = fp_nearer(fp_nearer(exits[0], exits[1]), fp_nearer(exits[2], end));
        steps->voxels[step] = voxel, steps->lengths[step] = next - distance;
        distance = next;
        for (int axis = 0; axis < 3; axis++) {
            vdouble move = fp_where((vbits)(exits[axis] <= next), signs[axis], zero);
            faces[axis] += move;
            voxel += move * strides[axis];
        }
    }
    for (int lane = 0; lane < count; lane++) {
        walks[lane].distance = distance[lane];
        for (int axis = 0; distance[lane] < end[lane] && axis < 3; axis++)
            if (signs[axis][lane] != 0)
                walks[lane].index[axis] = (ptrdiff_t)faces[axis][lane] - (signs[axis][lane] > 0);
    }
    return step;
}

#endif
