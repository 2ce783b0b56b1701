#include "cli/commands.h"
#include "cli/simulate.h"

bool command_validate(const options *given, int *status, failure *why)
{
    return simulate(given, validation_result, status, why);
}
