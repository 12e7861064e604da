/* A table from which a sum of harmonics is interpolated, at a cost that does not depend on degree.
 *
 * Continued over the poles, the sum is a Fourier series in theta and phi with no frequency above
 * its degree L. So a Kaiser-Bessel window on N >= 4L nodes a turn reproduces it, once each
 * frequency is divided by the window's own spectrum, as in a non-uniform FFT. What is left is
 * aliasing: about 1e-7 with the 8 taps of float32, and 1e-14 with the 16 of float64.
 */
#ifndef FP_SH_TABLE_H
#define FP_SH_TABLE_H

#include "sh/sh.h"

#define FP_TAPS(precision) ((precision) == FP_F32 ? 8 : 16)
/* Each tap's weight is a polynomial in the offset from the middle of the cell. */
#define FP_WEIGHT_TERMS(precision) ((precision) == FP_F32 ? 8 : 14)
enum { FP_MOST_TAPS = 16 };

typedef struct {
    fp_axis theta, phi;
    size_t row_length;
    /* Unlike other tables, these two hold different numbers in each precision. */
    fp_table nodes;   /* [theta][phi]; a cell's taps start at the cell's own index */
    fp_table weights; /* [power][tap] */
} fp_sh_table;

/* Fills in the precisions whose bits, 1 << fp_precision, are set. */
bool fp_sh_table_init(void *owner, fp_sh_table *table, int degree, const double *coefficients,
                      unsigned precisions);

#endif
