/* How much the run's cost varies from one window's worth of instructions to another, just now. Windows are
 * worth most where this is high. */
#ifndef ENGINE_WINDOWS_UNREST_H
#define ENGINE_WINDOWS_UNREST_H

#include <warmbit/engine.h>

/* A segment's cost, and then the share of each bucket in its code. */
enum { UNREST_TRAITS = 1 + WB_CODE_BUCKETS };

/* From the glimpses, which see a change at once. Zero it to begin. */
typedef struct glimpsed_unrest {
    uint64_t segments;
    double last[UNREST_TRAITS];
    double batch[UNREST_TRAITS], batch_noise; /* Of the few latest segments */
    double recent[UNREST_TRAITS];             /* A moving mean of the batches */
    double variance;                          /* Relative */
} glimpsed_unrest;

/* From the windows, which see what no glimpse shows. Zero it to begin. */
typedef struct described_unrest {
    uint64_t window;
    double cost, segments; /* Of that window */
    double last_mean;      /* Of the one before; 0 if there is none */
    double variance;       /* Relative */
} described_unrest;

/* `cost` is relative to the run's mean. */
void unrest_note_glimpse(glimpsed_unrest *unrest, double cost, const double code_shares[WB_CODE_BUCKETS]);
/* Takes the guessed cost of each of a window's segments. */
void unrest_note_open_segment(described_unrest *unrest, uint64_t window, double cost);

#endif
