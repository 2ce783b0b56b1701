#include "source/live/recorders.h"

#include <strings.h>

const char *const recorder_names[RECORDER_COUNT] = {
    [RECORDER_NATIVE] = "native", [RECORDER_VALGRIND] = "valgrind"};

bool parse_recorder(const char *text, recorder_kind *which, failure *why)
{
    for (*which = 0; *which < RECORDER_COUNT; ++*which)
        if (!strcasecmp(text, recorder_names[*which]))
            return true;
    return fail(why, "there is no recorder '%s'; choose from native, valgrind", text);
}

bool has_valgrind_recorder(void)
{
#ifdef WITH_VALGRIND
    return true;
#else
    return false;
#endif
}
