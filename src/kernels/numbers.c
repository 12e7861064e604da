#include "numbers.h"

#include <math.h>
#include <stdlib.h>

#include "constants.h"

bool fp_all_finite(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

bool fp_all_levels(const double *decibels, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!(decibels[i] <= FP_MAX_DB))
            return false;
    return true;
}

static int compare(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

void fp_sort(double *values, size_t count) { qsort(values, count, sizeof *values, compare); }
