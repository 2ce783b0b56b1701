/* An execution, from a live program or a trace, handed out in short stretches. */
#ifndef SOURCE_SOURCE_H
#define SOURCE_SOURCE_H

#include "base/failure.h"
#include "base/memory.h"
#include "source/block.h"

#include <warmbit/windows.h>

/* A stretch stops at the first block boundary past this many words. */
enum { STRETCH_WORDS = 1 << 15, STRETCH_ROOM = 2 * STRETCH_WORDS + 16 };

/* How long a lasting stretch's words stay valid: until this many have been handed out from its start. */
enum { LASTING_WORDS = 1 << 17 };

/* Added to addresses to keep processes apart. */
enum { SPACE_SHIFT = 48, SPACES = 1 << 13 };

typedef enum stretch_kind {
    STRETCH_CODE,
    STRETCH_COUNTED,     /* It has only `instructions`, which may be more than were wanted */
    STRETCH_LONG_STRING, /* It has only `string_bytes`, which the next instruction will move */
    STRETCH_TURN,        /* It has only `turn`. A recording with windows has these. */
    STRETCH_REGION_BEGIN,
    STRETCH_REGION_END,
    STRETCH_END
} stretch_kind;

/* Where one segment of a run with windows ends, and the next begins. */
typedef struct segment_turn {
    uint64_t instructions;  /* Of the one that ends; 0 if it lay outside the region */
    wb_description glimpse; /* Without instructions if it had none */
    bool has_plan;
    wb_segment_plan next;
} segment_turn;

static inline const wb_description *glimpse_of(const segment_turn *turn)
{
    return turn->glimpse.instructions ? &turn->glimpse : NULL;
}

/* Whole blocks from one process. Valid until the next is asked for. */
typedef struct stretch {
    stretch_kind kind;
    const uint64_t *words;
    size_t word_count;
    const uint32_t *block_ids; /* The headers' ids again, on their own */
    size_t block_count;
    uint64_t instructions;
    uint64_t space;
    uint64_t string_bytes;
    const segment_turn *turn;
    bool is_lasting;
    bool is_outside; /* Of the region that a recording was made for */
} stretch;

enum { MOST_SKIPS_AHEAD = 32 };

/* What a source need not record, in instructions from any fixed point. */
typedef struct skip_orders {
    uint64_t here;    /* Where the next stretch begins */
    uint64_t horizon; /* Nothing is decided past it. It lies more than a stretch ahead. */
    size_t count;
    skip_range skips[MOST_SKIPS_AHEAD]; /* In order. A later call may add to them, and changes none. */
} skip_orders;

/* How an execution ended. */
typedef struct outcome {
    int exit_status; /* 128 + the signal if it was killed */
    uint32_t processes, threads;
    bool interrupted; /* By a signal to Warmbit */
    text_list warnings;
    text_list code_files; /* That a program's code came from */
} outcome;

typedef struct source source;

typedef struct source_type {
    /* At least `wanted` instructions, if they come without a break. */
    bool (*next)(source *from, uint64_t wanted, stretch *found, failure *why);
    /* Ends the execution if it has not ended. Blocks and names can still be read. */
    bool (*finish)(source *from, outcome *result, failure *why);
    /* Where a block lies on disk; false if that is unknown. May be NULL. */
    bool (*locate)(source *from, uint32_t block_id, const char **file, uint64_t *offset);
    void (*release)(source *from);
    /* These two are NULL unless it can skip. It may forget orders, so they should be given again and again.
     */
    void (*steer)(source *from, const skip_orders *orders);
    /* Whether the code that has run comes from a file with a region's marker in it. */
    bool (*holds_marker)(source *from);
    /* A block's instructions as the program had them. NULL if the source knows none. */
    const struct recorded_block *(*recorded)(source *from, uint32_t block_id);
    /* The functions in a file that `locate` named, to be freed. NULL if they are to be read from the file. */
    struct symbol_table *(*symbols)(source *from, const char *file);
} source_type;

/* What a source does in place of waiting, a little at a time. It returns whether there was any. */
typedef struct idle_work {
    void *context;
    bool (*perform)(void *context);
} idle_work;

struct source {
    const source_type *type;
    block_table table;
    idle_work meanwhile; /* Its reader may set this */
};

static inline void source_free(source *from)
{
    block_table_release(&from->table);
    from->type->release(from);
}

#endif
