#include "base/interrupt.h"
#include "cli/commands.h"
#include "model/parts/crashes.h"
#include "report/text.h"
#include "source/live/child.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

typedef struct command {
    const char *name, *usage, *summary;
    command_function *perform;
} command;

static const command commands[COMMAND_COUNT] = {
    [RUN] = {"run", "[options] -- PROGRAM ARGS...", "estimate a program's CPI, with a confidence interval",
             command_run},
    [COMPARE] = {"compare", "[options] --vary KEY=A,B,... | --machine A --machine B -- PROGRAM ARGS...",
                 "find out which of several machines is faster, in one execution", command_compare},
    [VALIDATE] = {"validate", "[options] [--seeds K] -- PROGRAM ARGS...",
                  "score sampled runs against a full simulation", command_validate},
    [PROFILE] = {"profile", "[options] --output PLAN -- PROGRAM ARGS...",
                 "choose samples and profile their warm-up, for any machine", command_profile},
    [SIMPOINT] = {"simpoint", "FILE.bb[.gz] --simpoints FILE --weights FILE", "cluster basic-block vectors",
                  command_simpoint},
    [RECORD] = {"record", "--output FILE [--for-cache SIZE] -- PROGRAM ARGS...",
                "store a run, to simulate it on any machine with --trace", command_record},
    [TRACE] = {"trace", "--output FILE [--skip N] [--count N] -- PROGRAM ARGS...",
               "write a ChampSim trace (.xz, .gz, .bz2, .zst or raw)", command_trace},
    [SWEEP] = {"sweep", "STUDY.ini --output DIR [--jobs N | --slurm]", "run many workloads on many machines",
               command_sweep},
    [REPORT] = {"report", "RESULT.json [--html FILE] | RECORDING",
                "show a stored result as a page or as text, or check a recording", command_report},
    [MACHINE] = {"machine", "[NAME|FILE]", "list the presets, or print a machine as an INI file",
                 command_machine},
};

static void print_overview(FILE *stream)
{
    fputs("Warmbit, a sampled processor simulator.\n\nUsage: warmbit COMMAND [options]\n\n", stream);
    for (size_t i = 0; i < COMMAND_COUNT; i++)
        fprintf(stream, "  %-10s%s\n", commands[i].name, commands[i].summary);
    fputs("\nTry 'warmbit run -- gzip -c FILE > /dev/null', or 'warmbit COMMAND --help'.\n", stream);
}

static bool perform(command_id id, char **words, int *status, failure *why)
{
    options given;
    bool good = options_parse(&given, id, words, why);
    if (good && given.help) {
        printf("Usage: warmbit %s %s\n\nTo %s.\n\n", commands[id].name, commands[id].usage,
               commands[id].summary);
        options_print_help(stdout, id);
    } else if (good) {
        if (takes_program(id) || id == SWEEP)
            interrupts_catch();
        good = commands[id].perform(&given, status, why);
    }
    options_release(&given);
    return good;
}

static bool dispatch(char **words, int *status, failure *why)
{
    if (!words[0]) {
        print_overview(stderr);
        *status = EXIT_WARMBIT_FAILED;
        return true;
    }
    for (command_id id = RUN; id < COMMAND_COUNT; id++)
        if (!strcmp(words[0], commands[id].name))
            return perform(id, words + 1, status, why);
    if (!strcmp(words[0], "--version"))
        puts("warmbit " PACKAGE_VERSION);
    else if (!strcmp(words[0], "--help") || !strcmp(words[0], "-h") || !strcmp(words[0], "help"))
        print_overview(stdout);
    else
        return fail(why, "unknown command '%s'; see 'warmbit --help'", words[0]);
    return true;
}

/* A standard descriptor that is closed must not be handed out for one of our files. */
static void hold_standard_descriptors(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", O_RDONLY | O_CLOEXEC);
}

int main(int count, char **words)
{
    hold_standard_descriptors();
    crashes_catch(child_abandon);
    /* A report is written piece by piece, and should not cost a system call for each. */
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
    int status = 0;
    failure why;
    if (dispatch(words + (count > 0), &status, &why) &&
        (fflush(stdout) == 0 || fail(&why, "cannot write to standard output: %s", strerror(errno))))
        return status;
    fputs("warmbit: ", stderr);
    print_safely(stderr, why.text);
    fputc('\n', stderr);
    return why.status;
}
