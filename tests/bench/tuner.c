/* Tries the sampler on stored intervals, with a perfect warm-up, in seconds where simulating takes hours.
 * It tries the draws on guessed causes alone, without the machine's true counts, so a real run's estimate and
 * interval differ from these.
 *
 *     warmbit run --method transparent --fraction 100% --csv TRUTH -- PROGRAM...
 *     tuner describe DUMP INTERVAL PROGRAM...
 *     tuner ahead|late|windows DUMP TRUTH SEEDS FRACTION [UNIT]
 *
 * The first two must run in the same environment, with the same --interval. `late` describes each interval
 * only as it ends. `windows` takes intervals of a million instructions, each as a segment, and leaves out
 * what a lead-in fails to warm. A dump is this build's own structs, and no format. */
#include "run/select/describer.h"
#include "run/select/glimpses.h"
#include "run/workload.h"
#include "tuning.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warmbit/windows.h>

enum { INTERVAL = 10000, USUAL_CACHE_LINES = 32768 };

typedef struct stored_interval {
    wb_description whole, glimpse;
} stored_interval;

typedef struct dumper {
    describer guesses;
    glimpses *glimpses;
    uint64_t length, position;
    stored_interval open; /* The sum over the usual intervals in it */
    FILE *dump;
} dumper;

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)why;
    dumper *const job = context;
    describer_see(&job->guesses, code, table);
    glimpses_see(job->glimpses, code, table, job->position);
    job->position += code->instructions;
    return true;
}

static bool write_interval(dumper *job, failure *why)
{
    job->open.glimpse = glimpses_describe(job->glimpses, job->open.whole.instructions);
    const bool written = fwrite(&job->open, sizeof job->open, 1, job->dump) == 1;
    job->open = (stored_interval){0};
    return written || fail(why, "cannot write the dump");
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    dumper *const job = context;
    wb_description sum = describer_describe(&job->guesses, instructions);
    sum.instructions += job->open.whole.instructions;
    for (size_t i = 0; i < GUESSED_CAUSES; i++)
        sum.costs[i] += job->open.whole.costs[i];
    for (size_t i = 0; i < WB_CODE_BUCKETS; i++)
        sum.code[i] += job->open.whole.code[i];
    job->open.whole = sum;
    return job->position / job->length == (job->position - instructions) / job->length ||
           write_interval(job, why);
}

static bool describe(const char *path, uint64_t length, char **program, failure *why)
{
    if (length == 0 || length % INTERVAL)
        return fail(why, "the interval must be a multiple of %d", INTERVAL);
    dumper job = {.length = length, .dump = fopen(path, "we")};
    if (!job.dump)
        return fail(why, "cannot write %s", path);
    job.glimpses = glimpses_new(SEGMENT_INSTRUCTIONS);
    workload work = {.arguments = program, .interval = INTERVAL};
    const bool good =
        workload_execute(&work, &(consumer){.context = &job, .take = take, .end_interval = end_interval},
                         why) &&
        (!job.open.whole.instructions || write_interval(&job, why));
    free(job.glimpses);
    return (fclose(job.dump) == 0 || fail(why, "cannot write %s", path)) && good;
}

typedef struct stored_run {
    stored_interval *intervals;
    double *cycles;
    size_t count;
    double cpi;
} stored_run;

static bool read_rows(FILE *dump, FILE *truth, stored_run *run)
{
    size_t capacity = 0, cycles_capacity = 0;
    double instructions = 0, cycles = 0;
    char line[4096];
    for (bool is_heading = true; fgets(line, sizeof line, truth); is_heading = false) {
        if (is_heading)
            continue;
        run->intervals = reserve(run->intervals, &capacity, run->count + 1, sizeof *run->intervals);
        run->cycles = reserve(run->cycles, &cycles_capacity, run->count + 1, sizeof *run->cycles);
        double columns[4]; /* sample, first_instruction, instructions, cycles */
        char *rest = line;
        for (size_t i = 0; i < COUNT_OF(columns); i++)
            columns[i] = strtod(rest + (*rest == ','), &rest);
        if (fread(&run->intervals[run->count], sizeof *run->intervals, 1, dump) != 1)
            return false;
        instructions += (double)run->intervals[run->count].whole.instructions;
        cycles += run->cycles[run->count++] = columns[3];
    }
    run->cpi = cycles / instructions;
    return run->count && fgetc(dump) == EOF;
}

static bool load(const char *dump_path, const char *truth_path, stored_run *run, failure *why)
{
    FILE *const dump = fopen(dump_path, "re"), *const truth = fopen(truth_path, "re");
    const bool good = dump && truth && read_rows(dump, truth, run);
    if (dump)
        fclose(dump);
    if (truth)
        fclose(truth);
    return good || fail(why, "%s and %s cannot be read, or are not of one execution", dump_path, truth_path);
}

typedef struct tally {
    double error, bias, held, half_width, samples, detailed, unlike, open, lead_in, windows;
} tally;

typedef void hosting(const stored_run *run, wb_engine *engine);

static void host_ahead(const stored_run *run, wb_engine *engine)
{
    for (size_t now = 0, described = 0; now < run->count; now++) {
        for (; described < now + wb_engine_lookahead(engine) && described < run->count; described++)
            wb_engine_describe(engine, &run->intervals[described].whole);
        wb_engine_step(engine);
        wb_engine_record(engine, run->intervals[now].whole.instructions, &run->cycles[now]);
    }
}

static void host_late(const stored_run *run, wb_engine *engine)
{
    for (size_t now = 0; now < run->count; now++) {
        wb_engine_step(engine);
        wb_engine_describe(engine, &run->intervals[now].whole);
        wb_engine_record(engine, run->intervals[now].whole.instructions, &run->cycles[now]);
    }
}

/* Each open segment is given as a few equal intervals, which leaves the windows' own error. */
static void host_with_windows(const stored_run *run, wb_engine *engine)
{
    enum { PIECES = 20 };
    wb_engine_use_windows(engine, SEGMENT_INSTRUCTIONS, (uint64_t)LEAD_IN_PER_LINE * USUAL_CACHE_LINES);
    for (size_t now = 0; now < run->count; now++) {
        const stored_interval *const own = &run->intervals[now];
        wb_description piece = own->whole;
        piece.instructions = (piece.instructions + PIECES - 1) / PIECES;
        for (size_t i = 0; i < GUESSED_CAUSES; i++)
            piece.costs[i] /= PIECES;
        for (size_t i = 0; i < PIECES && wb_engine_stage(engine, 0) == WB_STAGE_OPEN; i++) {
            wb_engine_describe(engine, &piece);
            wb_engine_step(engine);
            wb_engine_record(engine, piece.instructions, &(double){run->cycles[now] / PIECES});
        }
        wb_engine_end_segment(engine, own->whole.instructions,
                              own->glimpse.instructions ? &own->glimpse : NULL);
    }
}

static void draw(const stored_run *run, const wb_config *config, hosting *host, tally *sums)
{
    wb_engine *engine = NULL;
    wb_engine_new(config, NULL, &engine);
    host(run, must_have(engine));
    wb_estimate cpi;
    wb_engine_estimate(engine, 0, WB_INSTRUCTIONS, &cpi);
    const wb_summary summary = wb_engine_summary(engine);
    sums->error += fabs(cpi.value / run->cpi - 1);
    sums->bias += cpi.value / run->cpi - 1;
    sums->held += cpi.low <= run->cpi && run->cpi <= cpi.high;
    sums->half_width += (cpi.high - cpi.low) / 2 / cpi.value;
    sums->samples += (double)summary.samples;
    sums->detailed += (double)summary.detailed_instructions / (double)summary.instructions;
    sums->unlike += summary.unlike_share;
    const wb_window_summary windows = wb_engine_window_summary(engine);
    sums->open += 1 - (double)(windows.lead_in_instructions + windows.counted_instructions) /
                          (double)summary.instructions;
    sums->lead_in += (double)windows.lead_in_instructions / (double)summary.instructions;
    sums->windows += (double)windows.windows;
    wb_engine_free(engine);
}

static bool try_seeds(char **words, hosting *host, failure *why)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.features = GUESSED_CAUSES;
    config.confidence = 0.95;
    config.fraction = strtod(words[3], NULL);
    config.unit_intervals = words[4] ? strtoul(words[4], NULL, 10) : 0;
    if (wb_config_problem(&config))
        return fail(why, "%s", wb_config_problem(&config));
    stored_run run = {0};
    tally sums = {0};
    const uint64_t seeds = strtoul(words[2], NULL, 10);
    const bool good = load(words[0], words[1], &run, why);
    for (config.seed = 1; good && config.seed <= seeds; config.seed++)
        draw(&run, &config, host, &sums);
    const double percent = 100 / (double)seeds;
    if (good)
        printf(
            "CPI %.4f error %.2f%% bias %+.2f%% held %.0f%% half-width %.2f%% samples %.0f detailed %.2f%% "
            "unlike %.1f%% open %.1f%% lead-in %.1f%% windows %.0f\n",
            run.cpi, sums.error * percent, sums.bias * percent, sums.held * percent,
            sums.half_width * percent, sums.samples / (double)seeds, sums.detailed * percent,
            sums.unlike * percent, sums.open * percent, sums.lead_in * percent, sums.windows / (double)seeds);
    free(run.intervals);
    free(run.cycles);
    return good;
}

int main(int count, char **arguments)
{
    failure why;
    const char *const command = count > 1 ? arguments[1] : "";
    hosting *const host = !strcmp(command, "ahead")     ? host_ahead
                          : !strcmp(command, "late")    ? host_late
                          : !strcmp(command, "windows") ? host_with_windows
                                                        : NULL;
    if (host && count >= 6 ? try_seeds(arguments + 2, host, &why)
        : !strcmp(command, "describe") && count >= 5
            ? describe(arguments[2], strtoull(arguments[3], NULL, 10), arguments + 4, &why)
            : fail(&why, "see the top of tests/bench/tuner.c"))
        return EXIT_SUCCESS;
    fprintf(stderr, "tuner: %s\n", why.text);
    return EXIT_FAILURE;
}
