/* The command line. */
#ifndef REQUEST_OPTIONS_H
#define REQUEST_OPTIONS_H

#include "base/failure.h"
#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>

typedef enum command_id {
    RUN,
    COMPARE,
    VALIDATE,
    PROFILE,
    SIMPOINT,
    RECORD,
    TRACE,
    SWEEP,
    REPORT,
    MACHINE,
    COMMAND_COUNT
} command_id;

/* Zero, or NULL, is what was not given, unless options_parse sets a default. */
enum { LARGEST_FOR_CACHE = 1 << 30 };

typedef struct options {
    command_id command;
    text_list machines, machine_names, sets, varies, plugins, methods, warmups, reweights, cores;
    double fraction, error, max_fraction, confidence;
    uint64_t seed, seeds, interval, threads, skip, limit;
    uint64_t samples, unit, window_start, max_k, jobs, for_cache;
    const char *json, *csv, *html, *output, *plan, *trace, *recorder, *bb, *simpoints, *weights, *code_files;
    const char *module_log;
    const char *alone_results;
    bool quiet, help, cloudsuite, heaviest, against_full, slurm, host_cpu, record_all;
    char **arguments; /* What is left, ending with NULL */
    size_t argument_count;
} options;

/* `words` follow the command's name and end with NULL. The options point into them, and may reorder them. */
bool options_parse(options *given, command_id command, char **words, failure *why);
void options_release(options *given);
void options_print_help(FILE *stream, command_id command);
bool takes_program(command_id command);

#endif
