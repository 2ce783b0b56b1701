/* One function per parser, each of which must survive any bytes. */
#ifndef TESTS_FUZZ_TARGETS_H
#define TESTS_FUZZ_TARGETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct fuzz_target {
    const char *name;
    bool (*accepts)(const uint8_t *bytes, size_t size);
} fuzz_target;

bool accepts_recording(const uint8_t *bytes, size_t size);

/* Ends with a NULL name. */
extern const fuzz_target fuzz_targets[];

#endif
