/* The plain records between a run's stages. The selection labels each stretch of the execution, and machines
 * take those steps in order without knowing how they were chosen. */
#ifndef RUN_STEP_H
#define RUN_STEP_H

#include "source/source.h"

typedef enum step_kind {
    STEP_SKIPPED,       /* Nothing sees the code, as the method intends */
    STEP_LOST,          /* Code was only counted, so all that a machine holds is out of date */
    STEP_CACHES,        /* It warms caches, TLBs, walkers and prefetchers */
    STEP_PREDICTORS,    /* It warms predictors and the op cache */
    STEP_EVERYTHING,    /* It warms both */
    STEP_LEAD_IN,       /* The predictors learn from blocks that have gone by */
    STEP_LINES,         /* The caches take the last reference to each line that has gone by */
    STEP_PAUSE,         /* Warming is over, and the SRAMs are about to be looked at */
    STEP_GAUGE_START,   /* A segment of the open start is over, and shows what a window's caches would lack */
    STEP_GAUGE_LEAD_IN, /* The same for a segment of a window's lead-in */
    STEP_DETAILED,
} step_kind;

typedef struct block_span {
    const uint32_t *ids;
    size_t count;
} block_span;

enum { LEAD_IN_SPANS = 3 };

typedef struct lead_in {
    block_span spans[LEAD_IN_SPANS];
    bool follows_on; /* Its first block is what came after the last that the predictors had */
} lead_in;

typedef enum lead_in_reach {
    LEAD_IN_WHOLE,   /* The predictors have missed nothing since their last block */
    LEAD_IN_CHECKED, /* They have, and a twin with a shorter lead-in shows what that costs */
    LEAD_IN_STALE,   /* They have, and only their warm bits can tell */
} lead_in_reach;

/* On a line in STEP_LINES, besides WORD_STORE. */
#define LINE_OF_CODE ((uint64_t)1 << 61)

typedef struct step {
    step_kind kind;
    const block_table *table;
    stretch code;    /* Under STEP_LINES its words are the lines; under STEP_LEAD_IN it has only a space */
    double weight;   /* Of a detailed step that is measured */
    bool is_outside; /* Its code is in no interval, so what it misses must not be counted */
    bool is_last;    /* Of the gauged segments in a row */
    lead_in own, twins;
    lead_in_reach reach;
} step;

/* What machines tell the selection of a measured interval. Besides this it sees only their warm bits. */
typedef struct machine_feedback {
    double twin_excess; /* Branches that the twin got wrong beyond those that the predictors did */
} machine_feedback;

#endif
