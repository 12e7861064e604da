#include <string.h>

#include "models/models.h"

fastpat_status fp_model_new(const void *parameters, size_t size,
                            fp_gain_kernel *(*gain)(fp_precision), bool in_decibels,
                            fastpat_pattern **result) {
    fp_model *model = fp_object_new(sizeof *model + size);
    if (model) {
        memcpy(model->parameters, parameters, size);
        FP_BOTH_PRECISIONS(model->base.gain, gain);
        model->base.in_decibels = in_decibels;
    }
    return fp_pattern_finish(model, model != NULL, result);
}
