#include "base/interrupt.h"
#include "cli/commands.h"
#include "cli/simulate.h"
#include "plan/plan.h"
#include "plan/simpoint_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool read_file(const char *path, wb_phases *phases, size_t *vectors, failure *why)
{
    const int descriptor = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
    const bool good =
        descriptor < 0 ? fail(why, "%s", strerror(errno)) : read_vectors(descriptor, phases, vectors, why);
    if (descriptor >= 0)
        close(descriptor);
    if (interrupt_signal())
        return fail_with(why, EXIT_SIGNAL_BASE + interrupt_signal(), "interrupted while reading %s", path);
    return good || fail_at(why, "cannot read %s", path);
}

bool command_simpoint(const options *given, int *status, failure *why)
{
    *status = 0;
    if (given->argument_count != 1)
        return fail(why, "give one .bb file");
    wb_phases *const phases = must_have(wb_phases_new(given->seed));
    wb_simpoint *const points = allocate(given->max_k, sizeof(wb_simpoint));
    size_t vectors = 0, count = 0;
    bool good = check_outputs(given, why) && read_file(given->arguments[0], phases, &vectors, why) &&
                succeeded(wb_simpoints_choose(phases, given->max_k, points, &count), why);
    if (good && !given->quiet)
        fprintf(stderr, "warmbit: %zu vectors fall into %zu clusters\n", vectors, count);
    count = good && given->heaviest ? keep_heaviest(points, count) : count;
    for (size_t i = 0; good && !given->quiet && i < count; i++)
        fprintf(stderr, "  vector %-8zu weight %.4f\n", points[i].vector, points[i].weight);
    good = good && write_simpoints(given->simpoints, given->weights, points, count, why);
    free(points);
    wb_phases_free(phases);
    return good;
}
