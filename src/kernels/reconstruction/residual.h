/* The "residual" reconstruction.
 *
 * By pattern multiplication, an antenna laid out along the axes has a gain in dB close to
 *
 *     depth(x) + width(y) + height(z),
 *
 * where (x, y, z) is the direction: directors and reflectors act through x, columns through y, and
 * stacking through z. The vertical cut sees depth + height and the horizontal cut depth + width. So
 * summing the cuts counts depth twice, and draws along lines of constant theta and phi the lobes
 * that are really rings about boresight. This method takes what the cuts have in common as depth,
 * and carries the residual of each along its own coordinate.
 *
 * reconcile.c makes the cuts meet, factorize.c splits them, patterns/residual.c evaluates the
 * factors, and tabulate.c turns them into a grid.
 */
#ifndef FP_RESIDUAL_H
#define FP_RESIDUAL_H

#include "reconstruction/cuts.h"

/* Nodes in x and in y, from -1 to 1. Their number is odd, so that 0 is one of them. */
enum { FP_LINE_NODES = 1025, FP_LINE_MIDDLE = FP_LINE_NODES / 2 };

/* A factor of two: more than a fair approximation is out by. */
#define FP_SLACK_DB 3.0
/* The depth of a null beyond this says nothing about other directions. */
#define FP_RANGE_DB 80.0

typedef struct {
    fp_cuts cuts;
    /* The residuals curve between the samples of a cut, so these axes have more nodes. */
    fp_axis theta, phi, line;
    fp_table depth, width; /* on the line, as x and as y */
    fp_table front, back;  /* on theta: height, as each half of the vertical cut sees it */
    /* On phi: what depth and height leave of the horizontal cut. Less width, it is the "rest". */
    fp_table missing;
    double back_weight, cone, cone_sine, ceiling_db;
} fp_residual;

/* The cuts in dBi on those axes. */
typedef struct {
    const fp_residual *axes;
    double *horizontal, *halves[2]; /* front, back */
    size_t cone;                    /* the node of theta on which the horizontal cut lies */
    double cone_sine;
} fp_fine_cuts;

/* Finds the cone, supplies a missing back half, and makes the cuts meet where they cross. */
void fp_reconcile(fp_fine_cuts *cuts);

/* The horizontal cut as a function of x: the higher of left and right, held beyond the cone. */
void fp_horizontal_along_x(const fp_fine_cuts *cuts, double along_x[FP_LINE_NODES]);

/* Fills the axes and tables of a pattern whose cuts and kernel are set. */
bool fp_factorize(fp_residual *pattern);

/* Replaces the factors by a grid of them, if that is small enough to be faster. It takes over the
 * caller's reference to `pattern`. */
fastpat_status fp_tabulate(fp_residual *pattern, fastpat_pattern **result);

/* In degrees, from `low` to 180: the multiples of `step`, the nodes of an axis, and `extra`. */
double *fp_refined_angles(void *owner, const fp_axis *axis, double low, double step, double extra,
                          size_t *count);

#endif
