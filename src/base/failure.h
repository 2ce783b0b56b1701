/* Why something failed, on its way up to the one place that prints it. */
#ifndef BASE_FAILURE_H
#define BASE_FAILURE_H

#include <stdbool.h>

typedef enum exit_code {
    EXIT_TARGET_MISSED = 124,
    EXIT_WARMBIT_FAILED = 125,
    EXIT_CANNOT_RUN = 126,
    EXIT_NOT_FOUND = 127,
    EXIT_SIGNAL_BASE = 128,
} exit_code;

typedef struct failure {
    int status;
    char text[2048];
} failure;

void failure_set(failure *why, int status, const char *format, ...) __attribute__((format(printf, 3, 4)));
/* Puts the place, and a colon, in front of the cause. */
void failure_locate(failure *why, const char *format, ...) __attribute__((format(printf, 2, 3)));

static inline bool failed(void)
{
    return false;
}

/* All three are false, so that `return fail(...)` reads well. */
#define fail_with(why, status, ...) (failure_set(why, status, __VA_ARGS__), failed())
#define fail(why, ...) fail_with(why, EXIT_WARMBIT_FAILED, __VA_ARGS__)
#define fail_at(why, ...) (failure_locate(why, __VA_ARGS__), failed())

#endif
