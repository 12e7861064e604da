/* The three steps of the HCM Agreement's "Method for combining the horizontal and vertical antenna
 * patterns in the land mobile service". Where its wording and the Agreement's program (version
 * 7.21) differ, this follows the program. All values are field ratios from 0.01 to 1.
 */
#ifndef FP_HCM_STEPS_H
#define FP_HCM_STEPS_H

#include "simd/elementary.h"

#define HCM_FLOOR 0.01

/* The horizontal and the vertical diagram at 180 degrees. */
typedef struct {
    double horizontal, vertical;
} hcm_back_lobes;

/* The steps branch on whether a back lobe is exactly 1, so rounding must not decide that. */
static inline double hcm_snap(double ratio) { return ratio > 1 - 1e-9 ? 1 : ratio; }

INLINE vreal hcm_clip(vreal ratio) { return vclamp(ratio, R(HCM_FLOOR), 1); }

/* The bridge function, eq. 5: `ratio` on the horizon and 1 at the poles. The annex prints the ratio
 * without its square, with which the back lobes would not meet. */
INLINE vreal hcm_bridge(vreal ratio, vreal z) {
    return vsqrt(z * z + ratio * ratio * vmax(1 - z * z, vsplat(0)));
}

/* `h` is the horizontal diagram at the azimuth `phi`. `front` and `rear` are the two branches of
 * the vertical diagram at the elevation whose sine is `z`. */
INLINE vreal hcm_combine(hcm_back_lobes back, vreal h, vreal front, vreal rear, vreal phi,
                         vreal z) {
    /* Step 1: fit the rear branch to the horizontal back lobe. */
    if (back.vertical > back.horizontal) {
        rear = hcm_clip(rear * hcm_bridge(vsplat(R(back.horizontal / back.vertical)), z));
    } else if (back.vertical < back.horizontal) {
        real lift = R((back.horizontal - back.vertical) / (1 - back.vertical));
        rear = vmax(rear, vlerp(rear, front, vsplat(lift)));
    }

    /* Step 2: go from front to rear in proportion to the horizontal diagram, or linearly in the
     * angle if that diagram is nearly round. */
    vreal weight = vabs(phi) * R(1 / FP_PI);
    if (back.horizontal < 1) {
        vreal proportional = vmin((1 - h) * R(1 / (1 - back.horizontal)), vsplat(1));
        weight = vlerp(weight, proportional, vsplat(R(fmin(10 * (1 - back.horizontal), 1))));
    }
    vreal v = hcm_clip(vlerp(front, rear, weight));
    vreal on_horizon = hcm_clip(vlerp(vsplat(1), vsplat(R(back.horizontal)), weight));

    /* Step 3: fit the result to the horizontal diagram. */
    return hcm_clip(v * hcm_bridge(h / on_horizon, z));
}

#endif
