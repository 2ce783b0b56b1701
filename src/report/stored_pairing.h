/* Speed-ups between results that are already stored. */
#ifndef REPORT_STORED_PAIRING_H
#define REPORT_STORED_PAIRING_H

#include "report/result.h"
#include "run/estimates/pairing.h"

/* What a run's result keeps under "pairing". */
json_t *pairing_result(const pairing *own);
/* The keys of a comparison's entry: speedup, warmup_allowance, p_value and verdict. */
json_t *speedup_result(const paired_speedup *found, bool is_baseline);
/* The same for two runs' results, as `compare` would give it among this many speed-ups, at the baseline's
 * confidence. NULL unless both hold the data, and measured the same samples. */
json_t *pair_stored_runs(const json_t *baseline, const json_t *other, size_t comparisons, failure *why);

#endif
