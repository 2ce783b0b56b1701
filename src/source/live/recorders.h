/* The ways to record a program, as users name them. */
#ifndef SOURCE_LIVE_RECORDERS_H
#define SOURCE_LIVE_RECORDERS_H

#include "base/failure.h"
#include "recorder/session.h"

extern const char *const recorder_names[RECORDER_COUNT];

bool parse_recorder(const char *text, recorder_kind *which, failure *why);
/* Whether this build has the optional one. */
bool has_valgrind_recorder(void);

#endif
