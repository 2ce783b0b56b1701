/* Every option, once: the table drives parsing and help. */
#include "request/options.h"

#include "base/quantity.h"

#include <stdlib.h>
#include <string.h>

/* A named list keeps the order of several options, each as NAME=VALUE. */
typedef enum value_kind { FLAG, TEXT, LIST, COMMA_LIST, NAMED_LIST, SHARE, COUNT, BYTES } value_kind;

typedef struct option {
    const char *name, *value_name;
    unsigned commands;
    value_kind kind;
    size_t offset;
    const char *help;
    uint64_t least, most;
} option;

#define ONLY(command) (1U << (command))
#define SIMULATING (ONLY(RUN) | ONLY(COMPARE) | ONLY(VALIDATE))
#define COMPARING (ONLY(COMPARE) | ONLY(VALIDATE))
#define PLANNING (SIMULATING | ONLY(PROFILE))
#define READING (PLANNING | ONLY(TRACE))
#define EXECUTING (READING | ONLY(RECORD))
#define EVERYWHERE (ONLY(COMMAND_COUNT) - 1)
#define AT(field) offsetof(options, field)
#define MANY UINT64_C(1000000000000000000)

static const option table[] = {
    {"fraction", "SHARE", PLANNING, SHARE, AT(fraction),
     "simulate this share in detail, like 1% (default: all at first, then less and less)", 0, 0},
    {"fraction", "SHARE", ONLY(RECORD), SHARE, AT(fraction),
     "hold enough to simulate this share in detail, like 1%", 0, 0},
    {"for-cache", "SIZE", ONLY(RECORD), BYTES, AT(for_cache), "the largest cache to warm well (default 2M)",
     1 << 10, LARGEST_FOR_CACHE},
    {"error", "SHARE", SIMULATING, SHARE, AT(error),
     "run again with larger fractions until the confidence interval's half-width is this", 0, 0},
    {"max-fraction", "SHARE", SIMULATING, SHARE, AT(max_fraction), "where --error gives up (default 100%)", 0,
     0},
    {"confidence", "SHARE", SIMULATING, SHARE, AT(confidence),
     "level of every confidence interval (default 99.7%)", 0, 0},
    {"method", "M", PLANNING, COMMA_LIST, AT(methods),
     "guided (default), transparent, full, smarts, random, simpoint, window", 0, 0},
    {"warmup", "W", PLANNING, COMMA_LIST, AT(warmups),
     "adaptive, threshold, fixed:N, cold, stale, prime:P, full, nsl, mse:P[:A:B], mrrl:P, blrl:P, bhm:N", 0,
     0},
    {"machine", "M", SIMULATING, LIST, AT(machines),
     "modern (default), skylake, golden-cove, zen4, simplescalar, mrrl, an INI file or ChampSim's JSON", 0,
     0},
    {"machine-name", "NAME", SIMULATING, LIST, AT(machine_names), "what to call each --machine, in order", 0,
     0},
    {"set", "KEY=VALUE", SIMULATING | ONLY(MACHINE), LIST, AT(sets),
     "change one parameter, like l1d.size=64K", 0, 0},
    {"vary", "KEY=A,B,...", COMPARING, LIST, AT(varies), "one machine per value; several make a grid", 0, 0},
    {"plugin", "PATH", SIMULATING | ONLY(MACHINE), LIST, AT(plugins),
     "add the parts in a .so, .c or .cpp file, or a ChampSim module's folder or file", 0, 0},
    {"module-log", "FILE", SIMULATING, TEXT, AT(module_log),
     "write what ChampSim's modules print here (default: a new file in ~/.cache/warmbit/logs)", 0, 0},
    {"seed", "N", PLANNING | ONLY(SIMPOINT), COUNT, AT(seed), "seed of the sampling (default 1)", 0,
     9 * MANY},
    {"seed", "N", ONLY(RECORD), COUNT, AT(seed), "seed of where the windows open (default 1)", 0, 9 * MANY},
    {"seeds", "K", ONLY(VALIDATE), COUNT, AT(seeds),
     "sampled runs per method, with seeds counting up (default 10)", 1, 1000},
    {"interval", "N", PLANNING, COUNT, AT(interval), "instructions per sampling interval (default 10000)",
     100, 10000000000},
    {"skip", "N", EXECUTING, COUNT, AT(skip), "leave out the first N instructions", 0, MANY},
    {"limit", "N", EXECUTING, COUNT, AT(limit), "stop after N more instructions", 1, MANY},
    {"count", "N", ONLY(TRACE), COUNT, AT(limit), "the same as --limit", 1, MANY},
    {"recorder", "R", EXECUTING, TEXT, AT(recorder), "how the program is run: native (default) or valgrind",
     0, 0},
    {"host-cpu", NULL, EXECUTING, FLAG, AT(host_cpu),
     "show the program this processor's features, not the fixed ones", 0, 0},
    {"record-all", NULL, SIMULATING | ONLY(RECORD), FLAG, AT(record_all),
     "record every address, where a long run would only count between windows", 0, 0},
    {"trace", "FILE", READING, TEXT, AT(trace),
     "read a recording or a ChampSim trace (- is standard input) in place of a program", 0, 0},
    {"core", "COMMAND", SIMULATING, NAMED_LIST, AT(cores),
     "add a core that runs this command to a mix, in place of one program", 0, 0},
    {"core-trace", "FILE", SIMULATING, NAMED_LIST, AT(cores), "add a core that runs this recording or trace",
     0, 0},
    {"core-input", "FILE", SIMULATING, NAMED_LIST, AT(cores), "the standard input of the core added last", 0,
     0},
    {"core-skip", "N", SIMULATING, NAMED_LIST, AT(cores), "its own --skip", 0, 0},
    {"core-limit", "N", SIMULATING, NAMED_LIST, AT(cores), "its own --limit", 0, 0},
    {"alone-results", "DIR", SIMULATING, TEXT, AT(alone_results),
     "keep the CPIs of a mix's workloads alone here, for other mixes", 0, 0},
    {"cloudsuite", NULL, READING, FLAG, AT(cloudsuite),
     "the trace has 96-byte records (normally found by content)", 0, 0},
    {"unit", "N", PLANNING, COUNT, AT(unit),
     "instructions measured per sample: the size of a cluster, window or vector", 1, MANY},
    {"samples", "N", PLANNING, COUNT, AT(samples), "random: the number of clusters (default 50)", 1, 1000000},
    {"window-start", "N", PLANNING, COUNT, AT(window_start), "window: instructions before it (default 0)", 0,
     MANY},
    {"max-k", "K", PLANNING | ONLY(SIMPOINT), COUNT, AT(max_k),
     "simpoint: the most clusters to try (default 30)", 1, 1000},
    {"heaviest", NULL, PLANNING | ONLY(SIMPOINT), FLAG, AT(heaviest),
     "simpoint: keep only the heaviest point", 0, 0},
    {"bb", "FILE", ONLY(PROFILE), TEXT, AT(bb), "simpoint: write the basic-block vectors", 0, 0},
    {"simpoints", "FILE", SIMULATING, TEXT, AT(simpoints), "simpoint: use the points in a .simpts file", 0,
     0},
    {"weights", "FILE", SIMULATING, TEXT, AT(weights), "simpoint: use the weights in a .weights file", 0, 0},
    {"simpoints", "FILE", ONLY(PROFILE) | ONLY(SIMPOINT), TEXT, AT(simpoints),
     "write the points as a .simpts file", 0, 0},
    {"weights", "FILE", ONLY(PROFILE) | ONLY(SIMPOINT), TEXT, AT(weights),
     "write their weights as a .weights file", 0, 0},
    {"plan", "FILE", SIMULATING, TEXT, AT(plan), "use the samples and warm-up profile from 'warmbit profile'",
     0, 0},
    {"reweight", "AID", COMPARING, COMMA_LIST, AT(reweights),
     "also rank by mpkilru or mpkimax, which are aids and not estimates", 0, 0},
    {"against-full", NULL, ONLY(COMPARE), FLAG, AT(against_full),
     "also simulate in full, and give the order and closeness metrics", 0, 0},
    {"threads", "N", SIMULATING, COUNT, AT(threads),
     "threads to spread machines and warming over (default: one per core)", 1, 1024},
    {"output", "PATH", ONLY(PROFILE) | ONLY(RECORD) | ONLY(TRACE) | ONLY(SWEEP), TEXT, AT(output),
     "where to write", 0, 0},
    {"jobs", "N", ONLY(SWEEP), COUNT, AT(jobs),
     "jobs to run at once (default: enough to fill the cores; no limit under Slurm)", 1, 100000},
    {"slurm", NULL, ONLY(SWEEP), FLAG, AT(slurm), "run the jobs as Slurm job arrays", 0, 0},
    {"json", "FILE", SIMULATING, TEXT, AT(json), "write the result as JSON (- is standard output)", 0, 0},
    {"csv", "FILE", SIMULATING, TEXT, AT(csv), "write a row per sample", 0, 0},
    {"html", "FILE", SIMULATING | ONLY(REPORT), TEXT, AT(html), "write a self-contained page", 0, 0},
    {"code-files", "FILE", SIMULATING | ONLY(RECORD), TEXT, AT(code_files),
     "list the files that the program's code came from, each ended by a zero byte", 0, 0},
    {"quiet", NULL, EVERYWHERE & ~ONLY(MACHINE), FLAG, AT(quiet), "print no report and no progress", 0, 0},
    {"help", NULL, EVERYWHERE, FLAG, AT(help), "print this", 0, 0},
};

bool takes_program(command_id command)
{
    return EXECUTING & ONLY(command);
}

static bool is_list(const option *which)
{
    return which->kind == LIST || which->kind == COMMA_LIST || which->kind == NAMED_LIST;
}

static bool take_value(options *given, const option *which, const char *value, failure *why)
{
    void *const field = (char *)given + which->offset;
    if (which->kind != FLAG && !*value)
        return fail(why, "its value is empty");
    switch (which->kind) {
    case FLAG:
        return *(bool *)field = true;
    case TEXT:
        *(const char **)field = value;
        return true;
    case LIST:
        text_list_add(field, copy_text(value));
        return true;
    case NAMED_LIST:
        text_list_add(field, format_text("%s=%s", which->name, value));
        return true;
    case COMMA_LIST: {
        text_list pieces = split_text(value, ',');
        for (size_t i = 0; i < pieces.count; i++)
            text_list_add(field, copy_text(pieces.items[i]));
        text_list_free(&pieces);
        return true;
    }
    case SHARE:
        return parse_share(value, field, why);
    case COUNT:
    case BYTES:
        break;
    }
    return parse_quantity(value, which->kind == BYTES ? QUANTITY_BYTES : QUANTITY_COUNT, which->least,
                          which->most, field, why);
}

/* Names must be written in full: an abbreviation in a script would break when an option is added. */
static const option *find_option(command_id command, const char *word, failure *why)
{
    const char *const name = !strcmp(word, "-h")   ? "help"
                             : !strcmp(word, "-q") ? "quiet"
                             : word[1] == '-'      ? word + 2
                                                   : "";
    const size_t length = strcspn(name, "=");
    bool exists = false;
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (strlen(table[i].name) == length && !strncmp(table[i].name, name, length)) {
            exists = true;
            if (table[i].commands & ONLY(command))
                return &table[i];
        }
    failure_set(why, EXIT_WARMBIT_FAILED,
                exists ? "%.*s does not apply to this command; see --help"
                       : "unknown option %.*s; see --help",
                (int)strcspn(word, "="), word);
    return NULL;
}

/* `earlier` has the value that each option was given before, or NULL. */
static bool check_not_repeated(const option *which, const char *value, const char **earlier, failure *why)
{
    for (size_t i = 0; i < COUNT_OF(table) && which->kind != FLAG && !is_list(which); i++)
        if (earlier[i] && table[i].offset == which->offset && strcmp(earlier[i], value) != 0)
            return fail(why, "--%s %s and --%s %s cannot both hold; give one", table[i].name, earlier[i],
                        which->name, value);
    earlier[which - table] = value;
    return true;
}

/* Moves `*next` past the option and its value. */
static bool take_option(options *given, char ***next, const char **earlier, failure *why)
{
    const char *const word = *(*next)++;
    const option *const which = find_option(given->command, word, why);
    if (!which)
        return false;
    const char *value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;
    if (which->kind == FLAG && value)
        return fail(why, "--%s takes no value", which->name);
    if (which->kind != FLAG && !value) {
        if (!**next || !strncmp(**next, "--", 2))
            return fail(why, "--%s needs a value: --%s %s", which->name, which->name, which->value_name);
        value = *(*next)++;
    }
    return check_not_repeated(which, value, earlier, why) &&
           (take_value(given, which, value, why) || fail_at(why, "--%s", which->name));
}

bool options_parse(options *given, command_id command, char **words, failure *why)
{
    *given = (options){.command = command,
                       .max_fraction = 1,
                       .confidence = 0.997,
                       .seed = 1,
                       .seeds = 10,
                       .max_k = 30,
                       .for_cache = 2 << 20,
                       .arguments = words};
    bool options_ended = false;
    const char *earlier[COUNT_OF(table)] = {NULL};
    for (char **next = words; *next;) {
        if (!options_ended && !strcmp(*next, "--")) {
            options_ended = true;
            next++;
        } else if (!options_ended && (*next)[0] == '-' && (*next)[1]) {
            if (!take_option(given, &next, earlier, why))
                return false;
        } else {
            /* A program's own options follow its name. */
            options_ended |= takes_program(command);
            words[given->argument_count++] = *next++;
        }
    }
    words[given->argument_count] = NULL;
    return true;
}

void options_release(options *given)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (is_list(&table[i]))
            text_list_free((text_list *)((char *)given + table[i].offset));
}

void options_print_help(FILE *stream, command_id command)
{
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        if (!(table[i].commands & ONLY(command)))
            continue;
        const int width =
            fprintf(stream, "  --%s %s", table[i].name, table[i].value_name ? table[i].value_name : "");
        fprintf(stream, "%*s%s\n", 24 - width, "", table[i].help);
    }
}
