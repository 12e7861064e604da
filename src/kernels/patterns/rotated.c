/* Another pattern, turned: directions go into the antenna's frame, and fields come back out. */
#include "block.h"
#include "matrix.h"
#include "pattern.h"

FP_DISPATCH(fp_gain_kernel, fp_rotated_gain);
FP_DISPATCH(fp_field_kernel, fp_rotated_field);

void KERNEL(fp_rotated_gain)(const fastpat_pattern *pattern, fp_block *block, void *gain) {
    fp_block local;
    block_turn(block, pattern->to_antenna, &local);
    pattern->unrotated->gain[PRECISION](pattern->unrotated, &local, gain);
}

void KERNEL(fp_rotated_field)(const fastpat_pattern *pattern, fp_block *block, fp_field *field) {
    fp_block local;
    block_turn(block, pattern->to_antenna, &local);
    pattern->unrotated->field[PRECISION](pattern->unrotated, &local, field);
    block_rotate(block, pattern->to_world, field->re, field->re);
    block_rotate(block, pattern->to_world, field->im, field->im);
}

#if FP_BUILD_ONCE
fastpat_status fastpat_pattern_rotated(const fastpat_pattern *source, const double rotation[9],
                                       fastpat_pattern **result) {
    if (!source || !rotation || !result)
        return FASTPAT_NULL_ARGUMENT;
    if (!fp_is_rotation(rotation))
        return FASTPAT_BAD_ROTATION;
    fastpat_pattern *pattern = fp_object_new(sizeof *pattern);
    if (!pattern)
        return FASTPAT_OUT_OF_MEMORY;

    /* Rotations compose, so a pattern that is turned many times costs the same as once. */
    pattern->unrotated = fp_pattern_unrotated(source);
    if (source->unrotated)
        fp_multiply(rotation, source->to_world, pattern->to_world);
    else
        memcpy(pattern->to_world, rotation, sizeof pattern->to_world);
    fp_orthonormalize(pattern->to_world);
    fp_transpose(pattern->to_world, pattern->to_antenna);

    pattern->in_decibels = source->in_decibels;
    FP_BOTH_PRECISIONS(pattern->gain, fp_rotated_gain);
    if (source->field[FP_F64])
        FP_BOTH_PRECISIONS(pattern->field, fp_rotated_field);
    return fp_pattern_finish(pattern, fp_adopt(pattern, pattern->unrotated), result);
}
#endif
