/* What the tests share: a scratch folder, and a shell to run Warmbit in as a user would. */
#ifndef TESTS_SUPPORT_HARNESS_H
#define TESTS_SUPPORT_HARNESS_H

#include "base/json.h"
#include "base/memory.h"
#include "report/result.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void enter_scratch(void);
void leave_scratch(void);
#define SCRATCH_SUITE(name) TestSuite(name, .init = enter_scratch, .fini = leave_scratch)

typedef struct ran {
    int status;
    char *out, *err;
} ran;

/* `warmbit` is on the PATH, and so are the programs from tests/programs. $BUILD and $SOURCE are set. */
ran shell(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* The output of a command that must succeed. */
char *output_of(const char *command);
/* The JSON of a `warmbit COMMAND OPTIONS...` that must succeed. */
json_t *result_of(const char *command, const char *format, ...) __attribute__((format(printf, 2, 3)));
json_t *load_json(const char *path);
void write_file(const char *path, const void *bytes, size_t size);
void write_string(const char *path, const char *text);

/* Follows keys and indices with slashes between them. The value must be there. */
json_t *at(const json_t *document, const char *path);
double number(const json_t *document, const char *path);
bool warns_of(const json_t *run, const char *phrase);

/* The command must exit with this status and say this on standard error. */
void expect_failure(const char *command, int status, const char *phrase);

#define expect_within(actual, expected, tolerance)                                                           \
    do {                                                                                                     \
        const double actual_ = (double)(actual), expected_ = (double)(expected);                             \
        cr_expect(fabs(actual_ - expected_) <= (tolerance)*fabs(expected_), "%s is %.9g, not %.9g", #actual, \
                  actual_, expected_);                                                                       \
    } while (0)
#define expect_equal(actual, expected) expect_within(actual, expected, 1e-9)
#define expect_contains(text, phrase) cr_expect(strstr(text, phrase), "'%s' is not in: %s", phrase, text)

static inline size_t built_recorders(void)
{
    return has_valgrind_recorder() ? RECORDER_COUNT : 1;
}

/* A small generator of its own, so that tests do not lean on the engine's. */
static inline uint32_t next_random(uint64_t *state)
{
    *state = *state * UINT64_C(2862933555777941757) + 3037000493U;
    return (uint32_t)(*state >> 32);
}

static inline double next_share(uint64_t *state)
{
    return (next_random(state) + 0.5) / 4294967296.0;
}

#endif
