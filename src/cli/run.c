#include "cli/commands.h"
#include "cli/simulate.h"

static json_t *make_result(const experiment *test, unsigned weightings)
{
    (void)weightings;
    return run_result(test, &test->trials[0], 0, true);
}

bool command_run(const options *given, int *status, failure *why)
{
    return simulate(given, make_result, status, why);
}
