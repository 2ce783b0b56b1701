/* What a recording says of its run, besides the code. It holds each segment's stage and weight, so that a
 * reader need not know how they were chosen. Fields may be added at the end of any record. */
#ifndef SOURCE_RECORDING_RUN_RECORDS_H
#define SOURCE_RECORDING_RUN_RECORDS_H

#include "recorder/session.h"
#include "source/recording/fields.h"
#include "source/source.h"

typedef enum run_record {
    RECORD_RUN,     /* In the summary: a recorded_run */
    RECORD_TURN,    /* A segment_turn but for its length. The first segment is open, with the weight 1. */
    RECORD_COUNTED, /* A number of instructions whose code is not there */
    RECORD_OUTSIDE, /* What follows lies outside the region, as does the start */
    RECORD_INSIDE,
    RECORD_RESTART, /* A marker has come, so nothing before this was in the region */
} run_record;

/* A segment is no longer than this. */
#define MOST_COUNTED ((uint64_t)1 << 32)

typedef struct recorded_run {
    /* How it was made */
    char *version;
    text_list arguments;
    recording_options how;
    uint64_t skip, limit, seed;
    double fraction;      /* 0 if none was given */
    uint64_t cache_bytes; /* That its lead-ins are for */
    uint64_t segment;     /* Instructions; 0 without windows */
    /* In the region */
    uint64_t instructions, lead_in_instructions, counted_instructions;
    uint64_t windows; /* That follow counted code */
    uint64_t start;   /* The mark before which nothing is needed */
    bool has_restart;
    outcome ended;
} recorded_run;

/* Whether only its windows can be simulated. */
static inline bool has_windows(const recorded_run *run)
{
    return run && run->segment && run->counted_instructions;
}

/* The share of the region that lies in windows, or in the open start. */
static inline double open_share(const recorded_run *run)
{
    return 1 - (double)(run->lead_in_instructions + run->counted_instructions) / (double)run->instructions;
}

void put_recorded_run(field_list *to, const recorded_run *run);
/* These return false if the fields make no sense. Release the run even then. */
bool take_recorded_run(field_reader from, recorded_run *run);
void recorded_run_release(recorded_run *run);
void put_turn(field_list *to, const segment_turn *turn);
bool take_turn(field_reader from, segment_turn *turn);

#endif
