/* The few short pieces of every segment that are recorded even where the rest is only counted. Their places
 * depend on nothing but the segment's number, so all lanes share them. */
#ifndef RUN_SELECT_GLIMPSES_H
#define RUN_SELECT_GLIMPSES_H

#include "run/select/describer.h"

typedef struct glimpses {
    describer guesses;
    uint64_t segment_length;
    uint64_t next;         /* The glimpse that has not ended yet, counted from the region's start */
    uint64_t instructions; /* Glimpsed in this segment */
    uint64_t string_bytes; /* Of its long string instructions, glimpsed or not */
    uint32_t ids[STRETCH_ROOM];
} glimpses;

/* To be freed. */
glimpses *glimpses_new(uint64_t segment_length);
/* A glimpse has the blocks that begin within GLIMPSE_INSTRUCTIONS of this. */
uint64_t glimpse_start(const glimpses *all, uint64_t number);
/* For every stretch that has words, with where it begins. */
void glimpses_see(glimpses *all, const stretch *code, const block_table *table, uint64_t position);
/* Ends a segment of this many instructions. The description has none if nothing of it was glimpsed. */
wb_description glimpses_describe(glimpses *all, uint64_t instructions);

#endif
