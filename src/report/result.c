#include "report/result.h"

#include <math.h>

result_kind result_kind_of(const json_t *document)
{
    if (json_is_object(json_object_get(document, "cpi")))
        return RESULT_RUN;
    if (json_array_size(json_object_get(document, "cores")))
        return RESULT_MIX;
    if (json_is_array(json_object_get(document, "workloads")))
        return RESULT_STUDY;
    if (json_array_size(json_object_get(document, "machines")))
        return RESULT_COMPARISON;
    return json_is_object(json_object_get(document, "truth")) ? RESULT_VALIDATION : RESULT_UNKNOWN;
}

json_t *make_estimate(wb_estimate estimate)
{
    const bool bounded = isfinite(estimate.low) && isfinite(estimate.high);
    return json_pack("{so so so}", "estimate", make_number(estimate.value), "low",
                     make_number(bounded ? estimate.low : NAN), "high",
                     make_number(bounded ? estimate.high : NAN));
}

wb_estimate estimate_at(const json_t *object, const char *key)
{
    const json_t *const estimate = json_object_get(object, key);
    return (wb_estimate){.value = number_at(estimate, "estimate"),
                         .low = number_at(estimate, "low"),
                         .high = number_at(estimate, "high")};
}
