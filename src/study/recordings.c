#include "study/recordings.h"

#include "base/quantity.h"
#include "tuning.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void use_set(job *made, const char *stem, bool second)
{
    char *const own = format_text("%s-%c", stem, second ? 'b' : 'a');
    job_name_files(made, own);
    free(own);
}

/* 0 unless it is done. */
static double time_of_end(const job *one)
{
    struct stat status;
    return job_is_done(one) && stat(one->result, &status) == 0
               ? (double)status.st_mtim.tv_sec + 1e-9 * (double)status.st_mtim.tv_nsec
               : 0;
}

/* In words, to be freed. NULL if it has none. */
static char *shortfall(const recorded_run *run, recording_needs needs)
{
    if (!has_windows(run))
        return NULL;
    if (needs.is_whole)
        return copy_text("its recording holds only windows, and the study needs all of the run");
    if (needs.cache_bytes > run->cache_bytes)
        return format_text(
            "its recording is for caches of up to %s, not %s. All its machines are simulated again; "
            "for-cache in [study] fixes the size",
            format_bytes(run->cache_bytes).text, format_bytes(needs.cache_bytes).text);
    if (needs.fraction > run->fraction && needs.fraction * open_per_detailed > open_share(run))
        return format_text("its recording holds too little for a fraction of %g%%", 100 * needs.fraction);
    return NULL;
}

/* Of a job that is done. */
static char *reason_to_renew(const job *one, recording_needs needs)
{
    char *const change = watch_change(&one->watch, one->result);
    recording_contents *const held = change ? NULL : job_recording(one, &(failure){0});
    char *const reason = held ? shortfall(&held->run, needs) : change;
    recording_contents_free(held);
    return reason;
}

static text_list options_for(recording_needs needs)
{
    text_list options = {0};
    text_list_add(&options, format_text("--for-cache=%" PRIu64, needs.cache_bytes));
    if (needs.fraction > 0)
        text_list_add(&options, format_text("--fraction=%.17g", needs.fraction));
    if (needs.is_whole)
        text_list_add(&options, copy_text("--record-all"));
    return options;
}

bool recording_job_create(job *made, const job_description *description, recording_needs needs,
                          const char *folder, failure *why)
{
    job_begin(made, description);
    char *const stem = job_stem(description, folder);
    double ends[2];
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        use_set(made, stem, i);
        ends[i] = time_of_end(made);
    }
    const bool latest = ends[1] > ends[0], has_one = ends[latest] > 0;
    use_set(made, stem, !latest);
    unlink(made->result);
    use_set(made, stem, latest);
    made->change = has_one ? reason_to_renew(made, needs) : NULL;
    if (made->change) {
        made->superseded = copy_text(made->result);
        use_set(made, stem, !latest);
    }
    job_description whole = *description;
    whole.more_options = options_for(needs);
    const bool good =
        (has_one && !made->change) || (watch_plan(&made->watch, why) && job_write_script(made, &whole, why));
    text_list_free(&whole.more_options);
    free(stem);
    return good;
}
