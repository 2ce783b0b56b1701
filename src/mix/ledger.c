#include "mix/ledger.h"

#include "run/sampling.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <warmbit/windows.h>

_Static_assert((int)PACE_COSTS <= WB_MAX_FEATURES, "the estimates are regressed on every cost");

static void tally_add(tally *sum, const tally *more)
{
    sum->instructions += more->instructions;
    for (size_t i = 0; i < PACE_COSTS; i++)
        sum->costs.of[i] += more->costs.of[i];
}

void ledger_pass(ledger *own, const tally *unmeasured)
{
    const double *const costs = unmeasured->costs.of;
    double sum = 0;
    size_t largest = 0;
    for (size_t i = 0; i < PACE_COSTS; i++) {
        sum += costs[i];
        largest = costs[i] > costs[largest] ? i : largest;
    }
    if (sum == 0 && !unmeasured->instructions)
        return;
    const double rate = fmax(sum, 1) / fmax((double)unmeasured->instructions, 1);
    ledger_pool joined = {.samples_before = own->count,
                          .kind = (int)floor(2 * log2(rate)) * PACE_COSTS + (int)largest};
    /* The pool moves to the end, so that a sample comes right after what ran before it. */
    for (size_t i = own->pool_count; i-- > 0 && own->pools[i].samples_before == own->count;)
        if (own->pools[i].kind == joined.kind || !unmeasured->instructions) {
            joined = own->pools[i];
            memmove(&own->pools[i], &own->pools[i + 1], (--own->pool_count - i) * sizeof joined);
            break;
        }
    tally_add(&joined.passed, unmeasured);
    own->pools = reserve(own->pools, &own->pool_capacity, own->pool_count + 1, sizeof joined);
    own->pools[own->pool_count] = joined;
    own->pool_count += joined.passed.instructions > 0;
    own->instructions += unmeasured->instructions;
}

void ledger_add(ledger *own, ledger_entry sample, bool joins)
{
    const double *const counters = sample.counters;
    own->instructions += sample.measured.instructions;
    if (joins && own->count) {
        ledger_entry *const last = &own->entries[own->count - 1];
        tally_add(&last->measured, &sample.measured);
        for (size_t i = 0; i < own->columns; i++)
            last->counters[i] += counters[i];
    } else if (sample.measured.instructions) {
        sample.counters =
            memcpy(allocate(own->columns, sizeof(double)), counters, own->columns * sizeof(double));
        own->entries = reserve(own->entries, &own->capacity, own->count + 1, sizeof sample);
        own->entries[own->count++] = sample;
    }
}

static bool record(wb_engine *engine, const tally *part, const double *counters, failure *why)
{
    wb_description described = {.size = sizeof described, .instructions = part->instructions};
    for (size_t i = 0; i < PACE_COSTS; i++)
        described.costs[i] = part->costs.of[i];
    if (!succeeded(wb_engine_describe(engine, &described), why))
        return false;
    wb_engine_step(engine);
    return succeeded(wb_engine_record(engine, part->instructions, counters), why);
}

/* Each sample is one interval, and so is each pool. */
static bool record_all(const ledger *own, wb_engine *engine, failure *why)
{
    wb_engine_keep_warm_bits(engine);
    wb_engine_replayed(engine);
    bool good = true;
    for (size_t i = 0, pooled = 0; i <= own->count && good; i++) {
        for (; pooled < own->pool_count && own->pools[pooled].samples_before == i && good; pooled++)
            good = record(engine, &own->pools[pooled].passed, NULL, why);
        good = good &&
               (i == own->count || record(engine, &own->entries[i].measured, own->entries[i].counters, why));
    }
    return good;
}

bool ledger_hand_over(const ledger *own, lane *to, failure *why)
{
    if (own->count == 0)
        return true;
    wb_unit *const units = allocate(own->count, sizeof *units);
    for (size_t i = 0, pooled = 0; i < own->count; i++) {
        while (pooled < own->pool_count && own->pools[pooled].samples_before <= i)
            pooled++;
        units[i] = (wb_unit){.first = i + pooled, .length = 1, .weight = own->entries[i].weight};
    }
    wb_config config = to->config;
    config.method = WB_METHOD_GUIDED;
    config.warmup = WB_WARMUP_STALE;
    config.features = PACE_COSTS;
    config.units = units;
    config.unit_count = own->count;
    wb_engine_free(to->engine);
    to->engine = NULL;
    const bool good = succeeded(wb_engine_new(&config, to->machines->bank, &to->engine), why) &&
                      record_all(own, to->engine, why);
    free(units);
    return good;
}

residual *ledger_residuals(const ledger *own, const lane *filled)
{
    wb_terms terms = {0};
    const bool has_terms = wb_engine_terms(filled->engine, CYCLES, &terms) == WB_OK;
    residual *const found = allocate(own->count + 1, sizeof *found);
    double squares = 0;
    for (size_t i = 0; i < own->count; i++) {
        found[i] = (residual){.lap = own->entries[i].lap,
                              .value = has_terms && i < terms.samples ? terms.values[i] : 0};
        squares += found[i].value * found[i].value;
    }
    for (size_t i = 0; i < own->count && squares > 0; i++)
        found[i].value /= sqrt(squares);
    return found;
}

double ledger_pace_scatter(const ledger *own)
{
    double squares = 0, cycles = 0;
    for (const ledger_entry *sample = own->entries; sample != own->entries + own->count; sample++) {
        const double error = log(fmax(sample->counters[CYCLES], 1) / sample->predicted);
        squares += (sample->weight - 1) * sample->counters[CYCLES] * error * error;
        cycles += sample->weight * sample->counters[CYCLES];
    }
    return sqrt(squares / fmax(cycles, 1));
}

void ledger_release(ledger *own)
{
    for (size_t i = 0; i < own->count; i++)
        free(own->entries[i].counters);
    free(own->entries);
    free(own->pools);
}
