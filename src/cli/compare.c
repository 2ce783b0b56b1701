#include "cli/commands.h"
#include "cli/simulate.h"

static json_t *make_result(const experiment *test, unsigned weightings)
{
    json_t *const result = comparison_result(test, &test->trials[test->first_is_truth], weightings, true);
    if (test->first_is_truth)
        put(result, "full", comparison_result(test, &test->trials[0], 0, true));
    return result;
}

bool command_compare(const options *given, int *status, failure *why)
{
    return simulate(given, make_result, status, why);
}
