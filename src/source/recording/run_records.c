#include "source/recording/run_records.h"

#include <math.h>
#include <stdlib.h>

/* A glimpse's costs are stored in these parts of a cycle. */
enum { COST_PARTS = 8 };

/* The numbers in the file, which stay whatever becomes of the library's. */
static const wb_stage stored_stages[] = {WB_STAGE_OPEN, WB_STAGE_LEAD_IN, WB_STAGE_COUNTED};

static void put_texts(field_list *to, const text_list *texts)
{
    fields_put_integer(to, texts->count);
    for (size_t i = 0; i < texts->count; i++)
        fields_put_text(to, texts->items[i]);
}

static void take_texts(field_reader *from, text_list *texts)
{
    for (uint64_t left = fields_take_at_most(from, from->left); left && !from->is_bad; left--)
        text_list_add(texts, copy_text(fields_take_text(from)));
}

void put_recorded_run(field_list *to, const recorded_run *run)
{
    fields_put_text(to, run->version);
    put_texts(to, &run->arguments);
    put_texts(to, &run->ended.warnings);
    fields_put_real(to, run->fraction);
    const uint64_t numbers[] = {run->how.recorder,
                                run->how.shows_host_cpu,
                                run->skip,
                                run->limit,
                                run->seed,
                                run->cache_bytes,
                                run->segment,
                                run->instructions,
                                run->lead_in_instructions,
                                run->counted_instructions,
                                run->windows,
                                run->start,
                                run->has_restart,
                                (uint64_t)run->ended.exit_status,
                                run->ended.processes,
                                run->ended.threads};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        fields_put_integer(to, numbers[i]);
}

bool take_recorded_run(field_reader from, recorded_run *run)
{
    *run = (recorded_run){.version = copy_text(fields_take_text(&from))};
    take_texts(&from, &run->arguments);
    take_texts(&from, &run->ended.warnings);
    run->fraction = fields_take_real(&from);
    run->how.recorder = (recorder_kind)fields_take_at_most(&from, RECORDER_COUNT - 1);
    run->how.shows_host_cpu = fields_take_at_most(&from, true);
    run->skip = fields_take_integer(&from);
    run->limit = fields_take_integer(&from);
    run->seed = fields_take_integer(&from);
    run->cache_bytes = fields_take_at_most(&from, INT64_MAX);
    run->segment = fields_take_at_most(&from, MOST_COUNTED);
    run->instructions = fields_take_at_most(&from, INT64_MAX);
    run->lead_in_instructions = fields_take_at_most(&from, run->instructions);
    run->counted_instructions = fields_take_at_most(&from, run->instructions - run->lead_in_instructions);
    run->windows = fields_take_at_most(&from, run->instructions);
    run->start = fields_take_integer(&from);
    run->has_restart = fields_take_at_most(&from, true);
    run->ended.exit_status = (int)fields_take_at_most(&from, UINT8_MAX);
    run->ended.processes = (uint32_t)fields_take_at_most(&from, UINT32_MAX);
    run->ended.threads = (uint32_t)fields_take_at_most(&from, UINT32_MAX);
    return !from.is_bad && run->instructions && run->fraction >= 0 && run->fraction <= 1 &&
           (run->segment || !run->counted_instructions);
}

void recorded_run_release(recorded_run *run)
{
    free(run->version);
    text_list_free(&run->arguments);
    text_list_free(&run->ended.warnings);
}

/* Zeros at the end are left out. */
static void put_amounts(field_list *to, const double *amounts, size_t count, double parts)
{
    while (count && amounts[count - 1] == 0)
        count--;
    fields_put_integer(to, count);
    for (size_t i = 0; i < count; i++)
        fields_put_integer(to, (uint64_t)llround(amounts[i] * parts));
}

static void take_amounts(field_reader *from, double *amounts, size_t most, double parts)
{
    for (size_t i = 0, count = fields_take_at_most(from, most); i < count; i++)
        amounts[i] = (double)fields_take_integer(from) / parts;
}

void put_turn(field_list *to, const segment_turn *turn)
{
    fields_put_integer(to, turn->glimpse.instructions);
    fields_put_integer(to, turn->glimpse.label);
    put_amounts(to, turn->glimpse.costs, WB_MAX_FEATURES, COST_PARTS);
    put_amounts(to, turn->glimpse.code, WB_CODE_BUCKETS, 1);
    size_t stage = 0;
    while (stage + 1 < COUNT_OF(stored_stages) && stored_stages[stage] != turn->next.stage)
        stage++;
    fields_put_integer(to, stage);
    fields_put_real(to, turn->next.spacing);
    if (turn->next.stage != WB_STAGE_OPEN)
        return;
    fields_put_real(to, turn->next.weight);
    fields_put_integer(to, turn->next.window);
    fields_put_integer(to, turn->next.is_triggered);
}

static bool is_weight(double value)
{
    return value >= 1 && value <= (double)MOST_COUNTED;
}

bool take_turn(field_reader from, segment_turn *turn)
{
    *turn = (segment_turn){.glimpse.size = sizeof turn->glimpse, .has_plan = true};
    turn->glimpse.instructions = fields_take_at_most(&from, MOST_COUNTED);
    turn->glimpse.label = fields_take_integer(&from);
    take_amounts(&from, turn->glimpse.costs, WB_MAX_FEATURES, COST_PARTS);
    take_amounts(&from, turn->glimpse.code, WB_CODE_BUCKETS, 1);
    wb_segment_plan *const next = &turn->next;
    next->stage = stored_stages[fields_take_at_most(&from, COUNT_OF(stored_stages) - 1)];
    next->spacing = fields_take_real(&from);
    if (next->stage == WB_STAGE_OPEN) {
        next->weight = fields_take_real(&from);
        next->window = fields_take_integer(&from);
        next->is_triggered = fields_take_at_most(&from, true);
    }
    return !from.is_bad && is_weight(next->spacing) &&
           (next->stage != WB_STAGE_OPEN || is_weight(next->weight));
}
