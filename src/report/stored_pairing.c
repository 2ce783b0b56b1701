#include "report/stored_pairing.h"

#include "base/text_builder.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* There are thousands of terms, so they are one text of whole numbers in this unit. */
static const double term_unit = 1e-9;

static json_t *make_hash(uint64_t hash)
{
    return json_sprintf("%016" PRIx64, hash);
}

static json_t *make_error(warmup_error error)
{
    return json_pack("{so so}", "below", make_number(error.below), "above", make_number(error.above));
}

static json_t *make_terms(const wb_terms *terms)
{
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    for (size_t i = 0; i < terms->count; i++)
        fprintf(stream, "%s%.0f", i ? " " : "", terms->values[i] / term_unit);
    char *const text = text_end(&builder);
    json_t *const made = make_text(text);
    free(text);
    return made;
}

json_t *pairing_result(const pairing *own)
{
    json_t *const result =
        json_pack("{so so so sb}", "draw", make_hash(own->draw), "machine", make_hash(own->machine),
                  "predictors", make_hash(own->predictors), "exact", own->is_exact);
    put(result, "cpi", make_number(own->cycles.rate));
    put(result, "memory_allowance", make_error(own->from_memory));
    put(result, "predictor_allowance", make_error(own->from_predictors));
    put(result, "freedom", make_number(own->cycles.freedom));
    put(result, "unmeasured", make_number(own->cycles.unmeasured));
    put(result, "unseen", make_number(own->cycles.unseen));
    put(result, "samples", make_count(own->cycles.samples));
    put(result, "drawn_windows", make_count(own->cycles.drawn_windows));
    put(result, "terms", make_terms(&own->cycles));
    return result;
}

json_t *speedup_result(const paired_speedup *found, bool is_baseline)
{
    return json_pack("{so so so ss}", "speedup", make_estimate(found->speedup), "warmup_allowance",
                     make_number(found->allowance), "p_value",
                     make_number(is_baseline ? NAN : found->p_value), "verdict",
                     is_baseline ? "baseline" : verdict_of(found->speedup, found->is_exact));
}

static bool take_hash(const json_t *stored, const char *key, uint64_t *hash)
{
    char *end;
    *hash = strtoull(text_at(stored, key), &end, 16);
    return end > text_at(stored, key) && !*end;
}

static bool take_amount(const json_t *stored, const char *key, double *amount)
{
    *amount = number_at(stored, key);
    return *amount >= 0;
}

static bool take_error(const json_t *stored, const char *key, warmup_error *error)
{
    return take_amount(json_object_get(stored, key), "below", &error->below) &&
           take_amount(json_object_get(stored, key), "above", &error->above);
}

static bool take_terms(const json_t *stored, wb_terms *terms)
{
    const char *next = text_at(stored, "terms");
    double *const values = allocate(strlen(next), sizeof *values), samples, windows;
    terms->values = values;
    for (char *end; *next; next = end) {
        values[terms->count] = strtod(next, &end) * term_unit;
        if (end == next || !isfinite(values[terms->count++]))
            return false;
    }
    if (!take_amount(stored, "samples", &samples) || !take_amount(stored, "drawn_windows", &windows) ||
        samples + windows > (double)terms->count)
        return false;
    terms->samples = (size_t)samples;
    terms->drawn_windows = (size_t)windows;
    return take_amount(stored, "cpi", &terms->rate) && take_amount(stored, "freedom", &terms->freedom) &&
           take_amount(stored, "unmeasured", &terms->unmeasured) &&
           take_amount(stored, "unseen", &terms->unseen);
}

/* Release it even if this fails. */
static bool take_pairing(const json_t *run, pairing *own, failure *why)
{
    const json_t *const stored = json_object_get(run, "pairing");
    own->is_exact = json_is_true(json_object_get(stored, "exact"));
    if (!stored)
        return fail(
            why,
            "the result for %s lacks what pairing needs, as those of older versions do; simulate it again",
            text_at(run, "machine_name"));
    return (take_hash(stored, "draw", &own->draw) && take_hash(stored, "machine", &own->machine) &&
            take_hash(stored, "predictors", &own->predictors) && take_terms(stored, &own->cycles) &&
            take_error(stored, "memory_allowance", &own->from_memory) &&
            take_error(stored, "predictor_allowance", &own->from_predictors)) ||
           fail(why, "the result for %s has no estimate, or its \"pairing\" is damaged",
                text_at(run, "machine_name"));
}

json_t *pair_stored_runs(const json_t *baseline, const json_t *other, size_t comparisons, failure *why)
{
    pairing first = {0}, second = {0};
    paired_speedup found;
    const bool good =
        take_pairing(baseline, &first, why) && take_pairing(other, &second, why) &&
        (pair_machines(&first, &second, number_at(baseline, "confidence"), comparisons ? comparisons : 1,
                       &found) ||
         fail(
             why,
             "the results for %s and %s are of different samples. Take both from one comparison, or from one "
             "recording with the same options and without --error",
             text_at(baseline, "machine_name"), text_at(other, "machine_name")));
    pairing_release(&first);
    pairing_release(&second);
    return good ? speedup_result(&found, false) : NULL;
}
