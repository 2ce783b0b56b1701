#include "mix/alone.h"

#include "base/clock.h"
#include "base/executable.h"
#include "base/hash.h"
#include "base/interrupt.h"
#include "report/result.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static size_t term_count(const mix *test)
{
    return test->asked.trial_count * test->asked.design_count;
}

/* They take half of a bound on the weighted speed-up. In a comparison their errors cancel. */
static double bound_for(const mix *test)
{
    return test->asked.design_count > 1 ? 0 : test->asked.error / 2;
}

static bool simulate_alone(mix *test, mix_workload *runs, cpi_term *terms, failure *why)
{
    experiment plain = test->asked;
    plain.work = runs->work;
    plain.records_all = true; /* As the mix did. Windows would widen every speed-up's interval. */
    plain.error = bound_for(test);
    plain.trials = allocate(plain.trial_count, sizeof(trial));
    for (size_t i = 0; i < plain.trial_count; i++) {
        plain.trials[i] = test->asked.trials[i];
        plain.trials[i].warmup = copy_text(plain.trials[i].warmup);
    }
    const bool good = experiment_run(&plain, why) || fail_at(why, "%s, alone", runs->title);
    for (size_t i = 0; i < term_count(test) && good && !interrupt_signal(); i++)
        terms[i] = cpi_term_of(&plain, &plain.trials[i / plain.design_count], i % plain.design_count);
    /* The workload and the designs were only lent. */
    runs->work = plain.work;
    plain.work = (workload){0};
    plain.designs = NULL;
    plain.design_count = 0;
    experiment_release(&plain);
    return good;
}

static uint64_t stamp_text(uint64_t hash, const char *text)
{
    return text ? hash_bytes(hash, text, strlen(text) + 1) : hash_bytes(hash, "", 1);
}

static uint64_t stamp_number(uint64_t hash, double number)
{
    return hash_bytes(hash, &number, sizeof number);
}

/* With its size and time of change, if there is such a file. */
static uint64_t stamp_file(uint64_t hash, const char *path)
{
    struct stat file;
    if (!path || stat(path, &file) != 0 || !S_ISREG(file.st_mode))
        return stamp_text(hash, path);
    hash = hash_number(stamp_text(hash, path), (uint64_t)file.st_size);
    return hash_number(hash_number(hash, (uint64_t)file.st_ctim.tv_sec), (uint64_t)file.st_ctim.tv_nsec);
}

uint64_t stamp_plugin(uint64_t hash, const char *path)
{
    DIR *const folder = opendir(path);
    uint64_t sum = 0; /* So that their order does not matter */
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        char *const member = format_text("%s/%s", path, entry->d_name);
        sum += stamp_file(HASH_START, member);
        free(member);
    }
    if (folder)
        closedir(folder);
    return hash_number(stamp_file(hash, path), sum);
}

static uint64_t stamp_workload(uint64_t hash, const mix_workload *runs)
{
    const workload *const work = &runs->work;
    char *const folder = getcwd(NULL, 0), *const program = work->trace ? NULL
                                                                       : find_executable(work->arguments[0],
                                                                                         &(failure){0});
    hash = stamp_file(stamp_file(stamp_file(stamp_text(hash, folder), program), work->trace), runs->input);
    free(folder);
    free(program);
    for (size_t i = 0; i < runs->words.count; i++) {
        const char *const equals = strchr(runs->words.items[i], '=');
        hash = stamp_file(stamp_file(hash, runs->words.items[i]), equals ? equals + 1 : NULL);
    }
    for (size_t i = 0; i < work->outcome.code_files.count; i++)
        hash = stamp_file(hash, work->outcome.code_files.items[i]);
    const uint64_t settings[] = {work->skip,
                                 work->limit,
                                 work->interval,
                                 work->layout,
                                 work->recording.recorder,
                                 work->recording.shows_host_cpu};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        hash = hash_number(hash, settings[i]);
    return hash;
}

/* Of all that decides the result, but for files that a program finds by itself. */
static uint64_t stamp_run(const mix *test, const mix_workload *runs)
{
    const experiment *const asked = &test->asked;
    uint64_t hash = stamp_workload(stamp_text(test->plugin_stamp, PACKAGE_VERSION), runs);
    hash = stamp_number(stamp_number(hash, bound_for(test)), asked->max_fraction);
    for (const trial *way = asked->trials; way < asked->trials + asked->trial_count; way++) {
        hash = stamp_text(stamp_text(hash, wb_method_name(way->config.method)), way->warmup);
        hash = stamp_number(stamp_number(hash, way->config.fraction), way->config.confidence);
        hash = hash_number(hash, way->config.seed);
    }
    for (const design *each = asked->designs; each < asked->designs + asked->design_count; each++) {
        config_entries list = config_list(&each->config);
        for (const config_entry *entry = list.items; entry < list.items + list.count; entry++)
            hash = stamp_number(stamp_text(stamp_text(hash, entry->key), entry->word),
                                entry->word ? 0 : entry->number);
        config_entries_release(&list);
    }
    return hash;
}

/* False if there is no such file, or it is damaged. */
static bool load(const char *path, cpi_term *terms, size_t count)
{
    json_t *const document = read_document(path, RESULT_FORMAT, &(failure){0});
    const json_t *const list = json_object_get(document, "alone");
    bool is_whole = json_array_size(list) == count;
    for (size_t i = 0; i < count && is_whole; i++) {
        const json_t *const entry = json_array_get(list, i);
        terms[i] =
            (cpi_term){.sampled = estimate_at(entry, "cpi"), .allowance = number_at(entry, "allowance")};
        terms[i].sampled.standard_error = number_at(entry, "standard_error");
        terms[i].sampled.freedom = number_at(entry, "freedom");
        terms[i].sampled.skew = number_at(entry, "skew");
        is_whole = terms[i].sampled.value > 0 && terms[i].allowance >= 0;
    }
    json_decref(document);
    return is_whole;
}

static bool store(const char *path, const mix_workload *runs, const cpi_term *terms, size_t count,
                  failure *why)
{
    json_t *const list = json_array();
    for (const cpi_term *term = terms; term < terms + count; term++)
        push(list, json_pack("{so so so so so}", "cpi", make_estimate(term->sampled), "allowance",
                             make_number(term->allowance), "standard_error",
                             make_number(term->sampled.standard_error), "freedom",
                             make_number(term->sampled.freedom), "skew", make_number(term->sampled.skew)));
    json_t *const document = json_pack("{si so so}", "format", RESULT_FORMAT, "program",
                                       program_result(&runs->work), "alone", list);
    const bool written = write_document(document, path, why);
    json_decref(document);
    return written;
}

/* A mix that needs a result which another is making waits for it. */
static bool load_or_simulate(mix *test, mix_workload *runs, cpi_term *terms, failure *why)
{
    const uint64_t stamp = stamp_run(test, runs);
    char *const path = format_text("%s/alone-%016" PRIx64 ".json", test->alone_folder, stamp);
    char *const lock_path = format_text("%s/alone-%016" PRIx64 ".lock", test->alone_folder, stamp);
    const int lock = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    bool good = lock >= 0 || fail(why, "cannot write in %s: %s", test->alone_folder, strerror(errno));
    /* Without locks, as on some cluster file systems, it is only made twice. */
    while (good && flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK && !interrupt_signal())
        sleep_seconds(0.05);
    if (good && !interrupt_signal() && !load(path, terms, term_count(test)))
        good = simulate_alone(test, runs, terms, why) &&
               (interrupt_signal() || store(path, runs, terms, term_count(test), why));
    if (lock >= 0)
        close(lock);
    free(lock_path);
    free(path);
    return good;
}

bool run_alone(mix *test, failure *why)
{
    const double start = clock_seconds();
    bool good = true;
    for (size_t core = 0; core < test->count && good; core++) {
        mix_workload *const runs = &test->workloads[core];
        if (runs->original != core)
            continue;
        cpi_term *const terms = test->alone[core] = allocate(term_count(test), sizeof *terms);
        for (size_t i = 0; i < term_count(test); i++)
            terms[i].sampled = (wb_estimate){.value = NAN, .low = NAN, .high = NAN, .standard_error = NAN};
        const bool can_be_kept = test->alone_folder && !(runs->work.trace && !strcmp(runs->work.trace, "-"));
        good =
            interrupt_signal() || (can_be_kept ? load_or_simulate : simulate_alone)(test, runs, terms, why);
    }
    test->alone_seconds = clock_seconds() - start;
    return good;
}
