/* Takes the place of live.c in a build without the recorder. */
#include "source/live/child.h"
#include "source/live/live.h"

void child_abandon(void)
{
}

source *live_open(char *const *arguments, recording_options how, int input, int output, failure *why)
{
    (void)how;
    (void)input;
    (void)output;
    failure_set(
        why, EXIT_WARMBIT_FAILED,
        "cannot run %s: this Warmbit was built with --disable-recorder, and reads only traces (--trace)",
        arguments[0]);
    return NULL;
}
