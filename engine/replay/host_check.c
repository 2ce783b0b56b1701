#include "replay/host_check.h"

#include "method.h"
#include "tuning.h"

static access_count all_accesses(const need_meter *srams)
{
    access_count sum = {0};
    for (size_t i = 0; i < srams->watch_count; i++) {
        sum.all += srams->watches[i].sram->accesses;
        sum.cold += srams->watches[i].sram->cold_accesses;
    }
    return sum;
}

void host_check_begin(host_check *check, const need_meter *srams)
{
    check->before = all_accesses(srams);
}

static void add_interval(access_tally *tally, access_count before, access_count after)
{
    tally->intervals++;
    tally->accesses.all += after.all - before.all;
    tally->accesses.cold += after.cold - before.cold;
}

void host_check_end(host_check *check, const need_meter *srams, const wb_step *step)
{
    const access_count after = all_accesses(srams);
    if (!step->replay && check->with_replay.intervals == 0)
        return; /* Nothing has been skipped yet */
    add_interval(step->replay ? &check->with_replay : &check->without_replay, check->before, after);
    if (step->weight > 0)
        add_interval(&check->measured, check->before, after);
}

static double mean_accesses(const access_tally *tally)
{
    return (double)tally->accesses.all / (double)tally->intervals;
}

bool host_is_seen_to_replay(const host_check *check)
{
    return check->was_told ||
           (check->without_replay.intervals &&
            mean_accesses(&check->with_replay) > clear_excess * mean_accesses(&check->without_replay));
}

bool host_fails_to_replay(const host_check *check)
{
    return check->with_replay.intervals >= WB_MIN_SAMPLES && !host_is_seen_to_replay(check) &&
           (double)check->measured.accesses.cold >
               (1 - paper_need_rule.threshold) * (double)check->measured.accesses.all;
}
