/* Results as JSON documents. Text and HTML are drawn from these, so a stored result shows the same as a fresh
 * one. docs/formats.md describes the keys. */
#ifndef REPORT_RESULT_H
#define REPORT_RESULT_H

#include "base/json.h"
#include "run/experiment.h"

enum { RESULT_FORMAT = 1 };

typedef enum result_kind {
    RESULT_UNKNOWN,
    RESULT_RUN,
    RESULT_COMPARISON,
    RESULT_VALIDATION,
    RESULT_STUDY,
    RESULT_MIX
} result_kind;
result_kind result_kind_of(const json_t *document);

json_t *make_estimate(wb_estimate estimate);
wb_estimate estimate_at(const json_t *object, const char *key);
/* "faster", "slower", "the same" or "not resolved at this fraction". */
const char *verdict_of(wb_estimate speedup, bool exact);

json_t *program_result(const workload *work);
/* `with_charts` adds what only the page and a later pairing need. */
json_t *run_result(const experiment *test, const trial *one, size_t design_index, bool with_charts);
/* `weightings` has a bit for each ranking aid that is wanted. */
json_t *comparison_result(const experiment *test, const trial *one, unsigned weightings, bool with_charts);
json_t *validation_result(const experiment *test, unsigned weightings);

#endif
