/* Walks a segment through the voxels (Amanatides and Woo, 1987).
 *
 * The distance to each face is computed from the face's index, never accumulated. So a walk that
 * starts at the edge of a slab finds the same lengths, to the last bit, as one that passes through.
 */
#ifndef FP_TRAVERSE_H
#define FP_TRAVERSE_H

#include <math.h>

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

/* Lists up to `most` more voxels, with the length in each. Returns how many; zero at the end. */
static inline int fp_walk_on(const fastpat_volume *volume, fp_walk *walk, int most,
                             ptrdiff_t *voxels, double *lengths) {
    fp_walk at = *walk;
    int count = 0;
    while (count < most && at.distance < at.end) {
        double exits[3], next = at.end;
        for (int axis = 0; axis < 3; axis++) {
            exits[axis] = fp_exit_distance(&at, axis, at.index[axis]);
            next = exits[axis] < next ? exits[axis] : next;
        }
        voxels[count] =
            (at.index[0] * volume->shape[1] + at.index[1]) * volume->shape[2] + at.index[2];
        lengths[count] = next - at.distance;
        count += next > at.distance;
        at.distance = next;
        for (int axis = 0; axis < 3; axis++)
            at.index[axis] += (exits[axis] <= next) * (at.metres_per_voxel[axis] > 0 ? 1 : -1);
    }
    *walk = at;
    return count;
}

#endif
