#include "cli/commands.h"
#include "cli/simulate.h"
#include "report/html.h"
#include "report/text.h"

bool command_report(const options *given, int *status, failure *why)
{
    *status = 0;
    if (given->argument_count != 1)
        return fail(why, "give one result file");
    json_t *const document =
        check_outputs(given, why) ? read_document(given->arguments[0], RESULT_FORMAT, why) : NULL;
    bool good =
        document && (result_kind_of(document) != RESULT_UNKNOWN ||
                     fail(why, "%s is not a result of run, compare, validate or sweep", given->arguments[0]));
    if (good && given->html)
        good = write_page(document, given->html, why);
    else if (good)
        print_report(stdout, document);
    json_decref(document);
    return good;
}
