/* The subcommands. Each returns false on a failure, and otherwise may set the exit status. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "request/options.h"

typedef bool command_function(const options *given, int *status, failure *why);

command_function command_run, command_compare, command_validate, command_profile, command_simpoint,
    command_record, command_trace, command_sweep, command_report, command_machine;

#endif
