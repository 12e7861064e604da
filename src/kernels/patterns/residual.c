/* Evaluates the "residual" reconstruction, which reconstruction/residual.h explains. */
#include "reconstruction/residual.h"
#include "block.h"

FP_DISPATCH(fp_gain_kernel, fp_residual_gain);

void KERNEL(fp_residual_gain)(const fastpat_pattern *pattern, fp_block *block, void *values) {
    const fp_residual *self = (const fp_residual *)pattern;
    const fp_axis theta = self->theta, phi = self->phi, line = self->line;
    const real back_weight = R(self->back_weight), per_cone_sine = R(1 / self->cone_sine);
    vreal *gain_db = values;
    block_values back_share, fade;
    block_need_angles(block);
    block_need_xyz(block);
    const vreal *x = block->xyz[0], *y = block->xyz[1];

    FOR_VECTORS(i, block) {
        /* The halves of the vertical cut give two opinions of height. They are weighted as
         * 1 + cos phi and 1 - cos phi, here both times sin theta. */
        vreal square = x[i] * x[i] + y[i] * y[i] + R(1e-30);
        vreal sine = square * vinverse_sqrt(square);
        vreal behind = back_weight * vmax(sine - x[i], vsplat(0));
        back_share[i] = behind / (vmax(sine + x[i], vsplat(0)) + behind);

        /* What no factor explains is interference, which holds only near the cone where it was
         * seen. The eighth power halves it 24 degrees from the horizon. */
        vreal nearness = vmin(sine * per_cone_sine, vsplat(1));
        nearness *= nearness, nearness *= nearness;
        fade[i] = nearness * nearness;
    }
    FOR_VECTORS(i, block)
        gain_db[i] = axis_value(TABLE(self->depth), axis_locate(&line, x[i])) +
                     axis_value(TABLE(self->width), axis_locate(&line, y[i]));
    FOR_VECTORS(i, block) {
        axis_position row = axis_locate(&theta, block->theta[i]);
        vreal height = vlerp(axis_value(TABLE(self->front), row),
                             axis_value(TABLE(self->back), row), back_share[i]);
        vreal rest = axis_value(TABLE(self->rest), axis_locate(&phi, block->phi[i]));
        gain_db[i] = vmin(gain_db[i] + height + fade[i] * rest, vsplat(R(self->ceiling_db)));
    }
}

#if FP_BUILD_ONCE
fastpat_status fp_residual_new(const fastpat_cut *horizontal, const fastpat_cut *vertical,
                               const fastpat_cut_options *options, fastpat_pattern **result) {
    fp_cuts *cuts;
    fastpat_status status =
        fp_cuts_new(sizeof(fp_residual), horizontal, vertical, options->reference_gain_db, &cuts);
    if (status != FASTPAT_OK)
        return status;
    FP_BOTH_PRECISIONS(cuts->base.gain, fp_residual_gain);
    return fp_pattern_finish(cuts, fp_factorize((fp_residual *)cuts), result);
}
#endif
