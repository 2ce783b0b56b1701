/* Tries the sampler on stored intervals, with a perfect warm-up, in seconds where simulating takes hours.
 *
 *     warmbit run --method transparent --fraction 100% --csv TRUTH -- PROGRAM...
 *     tuner describe DUMP PROGRAM...
 *     tuner ahead|late DUMP TRUTH SEEDS FRACTION [UNIT]
 *
 * The first two must run in the same environment. `late` describes each interval only as it ends. A dump is
 * this build's own structs, and no format. */
#include "run/watcher.h"
#include "run/workload.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { INTERVAL = 10000, LINE_BYTES = 64, LARGEST_CACHE = 2 << 20 };

typedef struct dumper {
    watcher *watch;
    FILE *dump;
} dumper;

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)why;
    const dumper *const job = context;
    watcher_see(job->watch, code, table, false);
    watcher_pass_on(job->watch, table);
    return true;
}

static bool end_interval(void *context, uint64_t instructions, failure *why)
{
    const dumper *const job = context;
    const wb_description interval = watcher_describe(job->watch, instructions);
    return fwrite(&interval, sizeof interval, 1, job->dump) == 1 || fail(why, "cannot write the dump");
}

static bool describe(const char *path, char **program, failure *why)
{
    dumper job = {.dump = fopen(path, "we")};
    if (!job.dump)
        return fail(why, "cannot write %s", path);
    job.watch = watcher_new(LINE_BYTES, LARGEST_CACHE, false);
    workload work = {.arguments = program, .interval = INTERVAL};
    const bool good = workload_execute(
        &work, &(consumer){.context = &job, .take = take, .end_interval = end_interval}, why);
    watcher_free(job.watch);
    return (fclose(job.dump) == 0 || fail(why, "cannot write %s", path)) && good;
}

typedef struct stored_run {
    wb_description *intervals;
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
        instructions += (double)run->intervals[run->count].instructions;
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
    double error, bias, held, half_width, samples, detailed, unlike;
} tally;

static void draw(const stored_run *run, const wb_config *config, bool looks_ahead, tally *sums)
{
    wb_engine *engine = NULL;
    wb_engine_new(config, NULL, &engine);
    const size_t ahead = looks_ahead ? wb_engine_lookahead(must_have(engine)) : 0;
    for (size_t now = 0, described = 0; now < run->count; now++) {
        for (; described < now + ahead && described < run->count; described++)
            wb_engine_describe(engine, &run->intervals[described]);
        wb_engine_step(engine);
        if (!looks_ahead)
            wb_engine_describe(engine, &run->intervals[described++]);
        wb_engine_record(engine, run->intervals[now].instructions, &run->cycles[now]);
    }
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
    wb_engine_free(engine);
}

static bool try_seeds(char **words, bool looks_ahead, failure *why)
{
    wb_config config = wb_config_default();
    config.method = WB_METHOD_GUIDED;
    config.features = WB_COST_COUNT;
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
        draw(&run, &config, looks_ahead, &sums);
    const double percent = 100 / (double)seeds;
    if (good)
        printf(
            "CPI %.4f error %.2f%% bias %+.2f%% held %.0f%% half-width %.2f%% samples %.0f detailed %.2f%% "
            "unlike %.1f%%\n",
            run.cpi, sums.error * percent, sums.bias * percent, sums.held * percent,
            sums.half_width * percent, sums.samples / (double)seeds, sums.detailed * percent,
            sums.unlike * percent);
    free(run.intervals);
    free(run.cycles);
    return good;
}

int main(int count, char **arguments)
{
    failure why;
    const char *const command = count > 1 ? arguments[1] : "";
    const bool draws = !strcmp(command, "ahead") || !strcmp(command, "late");
    if (draws && count >= 6                          ? try_seeds(arguments + 2, *command == 'a', &why)
        : !strcmp(command, "describe") && count >= 4 ? describe(arguments[2], arguments + 3, &why)
                                                     : fail(&why, "see the top of tests/bench/tuner.c"))
        return EXIT_SUCCESS;
    fprintf(stderr, "tuner: %s\n", why.text);
    return EXIT_FAILURE;
}
