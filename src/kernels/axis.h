/* An axis of a table: finds the cell that holds an angle.
 *
 * Even spacing needs one multiplication. Otherwise an evenly spaced guide gives a cell at or just
 * before the right one, and a few steps of binary search finish the job.
 */
#ifndef FP_AXIS_H
#define FP_AXIS_H

#include "object.h"

typedef struct {
    size_t cells;    /* one less than the nodes, and at least one */
    fp_table nodes;  /* radians, ascending */
    size_t *sources; /* for each node, the position of its angle in the caller's array */

    bool is_even;
    double scale; /* cells per radian if even, else slots of the guide per radian */
    size_t slots;
    fp_table guide, inverse_widths;
    int search_width; /* a power of two: how many cells past the guide's the right one can lie */
} fp_axis;

/* Whether angles are finite and ascend, and lie within 0..180 or span at most a full circle. */
bool fp_is_zenith_axis(const double *degrees, size_t count);
bool fp_is_periodic_axis(const double *degrees, size_t count);

/* Past its ends, this axis holds its first and last node. */
bool fp_axis_bounded(void *owner, fp_axis *axis, const double *degrees, size_t count);
/* This one repeats the angles round the circle to cover -pi..pi, with `margin` more nodes at each
 * end. A last angle that is the first plus 360 is dropped. */
bool fp_axis_periodic(void *owner, fp_axis *axis, const double *degrees, size_t count,
                      size_t margin);

/* Equal cells from `low` to `high`, which are radians or any other coordinate. */
bool fp_axis_even(void *owner, fp_axis *axis, double low, double high, size_t cells);

/* For set-up code: linear interpolation in one value for each node. */
double fp_axis_interpolate(const fp_axis *axis, const double *values, double angle);

#ifdef FP_BITS
#include "simd/vector.h"

typedef struct {
    vint cell;
    vreal fraction; /* in [0, 1] */
} axis_position;

INLINE axis_position axis_locate(const fp_axis *axis, vreal angle) {
    const real last_cell = R(axis->cells - 1), scale = R(axis->scale);
    const real start = R(axis->nodes.f64[0] * axis->scale);
    if (axis->is_even) {
        vreal cell = vround(vclamp(angle * scale - (start + R(0.5)), 0, last_cell));
        /* Subtracting the cell before rounding, and restoring what `scale` lost, keeps float32
         * accurate on the steep side of a null. */
        vreal fraction = angle * scale - (start + cell);
        if (FP_BITS == 32)
            fraction += angle * R(axis->scale - scale);
        return (axis_position){vround_to_int(cell), vclamp(fraction, 0, 1)};
    }
    vint slot = vround_to_int(vclamp(angle * scale - start, 0, R(axis->slots)));
    vreal cell = vgather(TABLE(axis->guide), slot);
    for (int step = axis->search_width / 2; step > 0; step /= 2) {
        vreal next = vmin(cell + R(step), vsplat(last_cell));
        cell = vselect(angle >= vgather(TABLE(axis->nodes), vround_to_int(next)), next, cell);
    }
    vint index = vround_to_int(cell);
    vreal offset = angle - vgather(TABLE(axis->nodes), index);
    return (axis_position){index,
                           vclamp(offset * vgather(TABLE(axis->inverse_widths), index), 0, 1)};
}

/* Linear interpolation in a table with one value for each node. */
INLINE vreal axis_value(const real *table, axis_position at) {
    return vlerp(vgather(table, at.cell), vgather(table + 1, at.cell), at.fraction);
}
#endif

#endif
