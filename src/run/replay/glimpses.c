#include "run/replay/glimpses.h"

#include "base/hash.h"
#include "source/live/cut.h"

#include <stdlib.h>

/* What the monitor would guess for each line of a long string, as a far line and an access. */
static const double cycles_per_string_byte = 14.0 / 64;

glimpses *glimpses_new(replay_log *past, uint64_t segment_length)
{
    glimpses *const all = allocate(1, sizeof *all);
    all->past = past;
    all->segment_length = segment_length;
    return all;
}

void glimpses_free(glimpses *all)
{
    if (all)
        replay_log_free(all->past);
    free(all);
}

uint64_t glimpse_start(const glimpses *all, uint64_t number)
{
    /* Uneven gaps keep them from falling in step with a loop. */
    const uint64_t part = all->segment_length / GLIMPSES_PER_SEGMENT, scrambled = number * HASH_MULTIPLIER;
    return number / GLIMPSES_PER_SEGMENT * all->segment_length + number % GLIMPSES_PER_SEGMENT * part +
           hash_to_bits(scrambled ^ scrambled >> 32, 32) % (part - GLIMPSE_INSTRUCTIONS);
}

void glimpses_see(glimpses *all, const stretch *code, const block_table *table, uint64_t position)
{
    for (;; all->next++) {
        const uint64_t start = glimpse_start(all, all->next), end = start + GLIMPSE_INSTRUCTIONS;
        if (position + code->instructions <= start)
            return;
        if (position >= end)
            continue;
        const stretch before =
            cut_stretch(code->words, code->word_count, start > position ? start - position : 0, all->ids);
        stretch piece = cut_stretch(code->words + before.word_count, code->word_count - before.word_count,
                                    end - position - before.instructions, all->ids);
        piece.space = code->space;
        replay_log_glimpse(all->past, &piece, table);
        all->instructions += piece.instructions;
        if (position + code->instructions < end)
            return;
    }
}

wb_description glimpses_describe(glimpses *all, uint64_t instructions)
{
    wb_description described = replay_log_describe(all->past, all->instructions);
    /* The engine scales a glimpse up to its segment. */
    described.costs[WB_IDLE_FAR] +=
        cycles_per_string_byte * (double)all->string_bytes * (double)all->instructions / (double)instructions;
    all->instructions = all->string_bytes = 0;
    return described;
}
