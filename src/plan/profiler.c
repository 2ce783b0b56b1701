/* The second pass: reuse latencies and branch history matches around each unit. */
#include "plan/plan.h"

#include <stdlib.h>

enum { HISTORY_BITS = 16, MATCH_HORIZON_INSTRUCTIONS = 20000000 };

/* Follows one selection. */
typedef struct follower {
    selection *chosen;
    size_t next_unit;
    wb_reuse *streams[WB_STREAMS]; /* NULL if not wanted */
    wb_bhm *histories;             /* Likewise */
} follower;

typedef struct profiler {
    follower *followers;
    size_t count;
    uint64_t interval_instructions, now;
    uint64_t branch, fall_through; /* Of the last block; 0 unless it ended in a conditional branch */
    bool out_of_memory;
} profiler;

static void note(profiler *pass, wb_status status)
{
    pass->out_of_memory |= status != WB_OK;
}

static void see_reuse(profiler *pass, const follower *one, const block *code, const uint64_t *accesses,
                      uint64_t space)
{
    const uint64_t address = code->address ^ space;
    for (uint64_t line = address / PROFILED_LINE; line * PROFILED_LINE < address + code->size; line++)
        note(pass, wb_reuse_touch(one->streams[WB_STREAM_CODE], line, pass->now));
    for (size_t i = 0; i < code->accesses; i++)
        note(pass, wb_reuse_touch(one->streams[WB_STREAM_DATA],
                                  (word_address(accesses[i]) ^ space) / PROFILED_LINE, pass->now));
    if (code->branch != BRANCH_NONE)
        note(pass, wb_reuse_touch(one->streams[WB_STREAM_BRANCHES], branch_address(code), pass->now));
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    profiler *const pass = context;
    for (const uint64_t *words = code->words; words < code->words + code->word_count;) {
        const block *const next = &table->blocks[header_block(*words++)];
        for (const follower *one = pass->followers; one < pass->followers + pass->count; one++) {
            if (one->next_unit == one->chosen->count)
                continue;
            if (one->streams[0])
                see_reuse(pass, one, next, words, code->space);
            if (one->histories && pass->branch)
                note(pass, wb_bhm_branch(one->histories, pass->branch, next->address != pass->fall_through,
                                         pass->now));
        }
        pass->branch = next->branch == BRANCH_CONDITIONAL ? branch_address(next) : 0;
        pass->fall_through = next->address + next->size;
        words += next->accesses;
    }
    return succeeded(pass->out_of_memory ? WB_NO_MEMORY : WB_OK, why);
}

static void end_unit(profiler *pass, follower *one)
{
    for (size_t stream = 0; one->streams[0] && stream < WB_STREAMS; stream++)
        note(pass,
             wb_reuse_end_unit(one->streams[stream], &one->chosen->reuse[one->next_unit].streams[stream]));
    if (one->histories)
        note(pass, wb_bhm_end_unit(one->histories, &one->chosen->matches[one->next_unit]));
    one->next_unit++;
}

/* Before each interval. */
static void cross_boundaries(profiler *pass, follower *one)
{
    const selection *const chosen = one->chosen;
    if (one->next_unit < chosen->count &&
        chosen->units[one->next_unit].first + chosen->units[one->next_unit].length == pass->now)
        end_unit(pass, one);
    if (one->next_unit == chosen->count)
        return;
    const uint64_t first = chosen->units[one->next_unit].first;
    if (one->histories)
        wb_bhm_expect_unit(one->histories, first);
    for (size_t stream = 0; one->streams[0] && first == pass->now && stream < WB_STREAMS; stream++)
        note(pass, wb_reuse_begin_unit(one->streams[stream], first));
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    (void)instructions;
    (void)why;
    profiler *const pass = context;
    pass->now++;
    for (size_t i = 0; i < pass->count; i++)
        cross_boundaries(pass, &pass->followers[i]);
    return true;
}

static void release_follower(follower *one)
{
    for (size_t stream = 0; stream < WB_STREAMS; stream++)
        wb_reuse_free(one->streams[stream]);
    wb_bhm_free(one->histories);
    *one = (follower){.chosen = one->chosen};
}

static bool restart(void *context, failure *why)
{
    (void)why;
    profiler *const pass = context;
    pass->now = pass->branch = 0;
    for (follower *one = pass->followers; one < pass->followers + pass->count; one++) {
        selection *const chosen = one->chosen;
        release_follower(one);
        selection_drop_profiles(chosen);
        for (size_t stream = 0; chosen->wants_reuse && stream < WB_STREAMS; stream++)
            one->streams[stream] = must_have(wb_reuse_new());
        chosen->reuse = chosen->wants_reuse ? allocate(chosen->count, sizeof(unit_profile)) : NULL;
        if (chosen->wants_matches) {
            one->histories = must_have(
                wb_bhm_new(HISTORY_BITS, 1 + MATCH_HORIZON_INSTRUCTIONS / pass->interval_instructions));
            chosen->matches = allocate(chosen->count, sizeof(wb_histogram));
        }
        cross_boundaries(pass, one);
    }
    return true;
}

bool plan_profile(plan *made, workload *work, failure *why)
{
    profiler pass = {.followers = allocate(made->count, sizeof(follower)),
                     .interval_instructions = work->interval};
    for (size_t i = 0; i < made->count; i++)
        if (made->selections[i].wants_reuse || made->selections[i].wants_matches)
            pass.followers[pass.count++].chosen = &made->selections[i];
    const consumer sink = {.context = &pass, .take = take, .end_interval = end_interval, .restart = restart};
    const bool good = pass.count == 0 || (restart(&pass, why) && workload_execute_whole(work, &sink, why));
    for (follower *one = pass.followers; one < pass.followers + pass.count; one++) {
        /* The last unit may be cut off by the end of the run. */
        if (good && one->next_unit < one->chosen->count)
            end_unit(&pass, one);
        release_follower(one);
    }
    free(pass.followers);
    return good && succeeded(pass.out_of_memory ? WB_NO_MEMORY : WB_OK, why);
}
