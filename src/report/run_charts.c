#include "report/run_charts.h"

#include "run/estimates/estimates.h"

#include <inttypes.h>
#include <math.h>

enum { TIMELINE_POINTS = 1000 };

/* Neighbouring samples are merged where there are too many. */
static json_t *timeline(const trial *one, size_t design_index)
{
    const size_t samples = lane_kept_samples(one->lane);
    const size_t group = (samples + TIMELINE_POINTS - 1) / TIMELINE_POINTS;
    json_t *const points = json_array();
    for (size_t first = 0; first < samples; first += group) {
        double cycles = 0, instructions = 0, place = 0;
        wb_sample sample;
        for (size_t i = first; i < first + group && wb_engine_sample(one->lane->engine, i, &sample) == WB_OK;
             i++) {
            const double stands_for = sample.weight * (double)sample.instructions;
            cycles += sample.weight * sample.counters[lane_column(one->lane, design_index, CYCLES)];
            instructions += stands_for;
            place += stands_for * (double)sample.first_instruction;
        }
        push(points,
             json_pack("{so so so}", "instruction", make_count((uint64_t)(place / instructions)), "cpi",
                       make_number(cycles / instructions), "weight", make_number(instructions)));
    }
    return points;
}

static json_t *convergence(const lane *sampled)
{
    json_t *const points = json_array();
    for (size_t i = 0; i < sampled->checkpoint_count; i++) {
        const checkpoint *const point = &sampled->checkpoints[i];
        push(points, json_pack("{so so so}", "instruction", make_count(point->instructions), "samples",
                               make_count(point->samples), "cpi", make_estimate(point->cpi)));
    }
    return points;
}

static json_t *warm_curves(const lane *sampled)
{
    json_t *const curves = json_object();
    for (size_t sram = 0; sram < sampled->machines->first_member_srams; sram++) {
        size_t points = WB_CURVE_POINTS;
        while (points && isnan(wb_engine_warm_curve(sampled->engine, sram, points - 1)))
            points--;
        if (!points)
            continue;
        json_t *const curve = json_array();
        for (size_t point = 0; point < points; point++)
            push(curve, make_number(wb_engine_warm_curve(sampled->engine, sram, point)));
        json_t *const name = make_text(wb_bank_get(sampled->machines->bank, sram)->name);
        put(curves, text_of(name), curve);
        json_decref(name);
    }
    return curves;
}

static json_t *functions(const hot_list *hot)
{
    json_t *const list = json_array();
    for (size_t i = 0; i < hot->count; i++)
        push(list,
             json_pack("{so so so}", "name", make_text(hot->functions[i].name), "file",
                       make_text(hot->functions[i].file), "share", make_number(hot->functions[i].share)));
    return list;
}

/* Addresses are text, since JSON's readers may round large numbers. */
static json_t *make_address(uint64_t address)
{
    return json_sprintf("0x%" PRIx64, address);
}

static json_t *stall_sites(const stall_site_list *hot, double cycles)
{
    json_t *const list = json_array();
    for (const hot_stall_site *one = hot->items; one < hot->items + hot->count; one++)
        push(list, json_pack("{so so so so so so}", "address", make_address(one->cost.address), "function",
                             make_text(one->function), "file", make_text(one->file), "offset",
                             *one->file ? make_address(one->offset) : json_null(), "share",
                             make_number(fmin(one->cost.cycles / cycles, 1)), "events",
                             make_number(round(one->cost.events))));
    return list;
}

void add_charts(json_t *result, const experiment *test, const trial *one, size_t design_index)
{
    put(result, "timeline", timeline(one, design_index));
    if (design_index > 0)
        return;
    put(result, "convergence", convergence(one->lane));
    put(result, "warm_curves", warm_curves(one->lane));
    put(result, "functions", functions(&test->functions));
    const double cycles = estimated_rate(one, 0, CYCLES).value * (double)lane_summary(one->lane).instructions;
    put(result, "costly_branches", stall_sites(&test->stall_sites[STALL_SITE_BRANCH], cycles));
    put(result, "costly_loads", stall_sites(&test->stall_sites[STALL_SITE_LOAD], cycles));
}
