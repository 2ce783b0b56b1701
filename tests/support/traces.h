/* ChampSim traces laid out byte by byte from the format's description, not by the code under test. */
#ifndef TESTS_SUPPORT_TRACES_H
#define TESTS_SUPPORT_TRACES_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct made_record {
    uint64_t ip;
    bool taken;
    uint8_t written[2], read[4];
    uint64_t store, load;
} made_record;

void put_record(FILE *file, bool cloudsuite, made_record record);

/* Rounds of four instructions: a load that walks through `lines` lines, an add, a store to one line, and a
 * taken conditional branch. */
void write_loop_trace(const char *path, bool cloudsuite, uint32_t rounds, uint32_t lines);

#endif
