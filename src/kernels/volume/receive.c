/* The received irradiance is the dot product of a voxel's coefficients and the antenna's (eq. 7).
 */
#include "simd/vector.h"
#include "volume/volume.h"

/* Memory sets the pace, and several distant streams keep more of it in flight than one. */
enum { STREAMS = 8, PREFETCH_BYTES = 1024 };

INLINE real dot(const real *row, const real *antenna, size_t width, bool clip) {
    vreal sums = vsplat(0);
    size_t k = 0;
    for (; k + LANES <= width; k += LANES) {
        __builtin_prefetch((const char *)(row + k) + PREFETCH_BYTES);
        sums += vload(row + k) * vload(antenna + k);
    }
    real sum = vsum(sums);
    for (; k < width; k++)
        sum += row[k] * antenna[k];
    return clip && sum < 0 ? 0 : sum;
}

void KERNEL(fp_receive)(const void *rows, size_t count, size_t width, const void *antenna,
                        bool clip, void *received) {
    const size_t stream_length = (count + STREAMS - 1) / STREAMS;
    for (size_t i = 0; i < stream_length; i++)
        for (size_t row = i; row < count; row += stream_length)
            ((real *)received)[row] = dot((const real *)rows + row * width, antenna, width, clip);
}
