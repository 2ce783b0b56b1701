#include "run/select/glimpses.h"

#include "base/hash.h"
#include "recorder/string_lines.h"
#include "source/live/cut.h"
#include "tuning.h"

glimpses *glimpses_new(uint64_t segment_length)
{
    glimpses *const all = allocate(1, sizeof *all);
    all->segment_length = segment_length;
    all->guesses.probes_everything = true;
    return all;
}

uint64_t glimpse_start(const glimpses *all, uint64_t number)
{
    /* Uneven gaps keep them from falling in step with a loop. */
    const uint64_t part = all->segment_length / GLIMPSES_PER_SEGMENT;
    return number / GLIMPSES_PER_SEGMENT * all->segment_length + number % GLIMPSES_PER_SEGMENT * part +
           scramble(number) % (part - GLIMPSE_INSTRUCTIONS);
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
        const stretch piece =
            cut_stretch(code->words + before.word_count, code->word_count - before.word_count,
                        end - position - before.instructions, all->ids);
        describer_see(&all->guesses, &piece, table);
        all->instructions += piece.instructions;
        if (position + code->instructions < end)
            return;
    }
}

wb_description glimpses_describe(glimpses *all, uint64_t instructions)
{
    wb_description described = describer_describe(&all->guesses, all->instructions);
    /* The engine scales a glimpse up to its segment. */
    described.costs[GUESS_NEW_LINES] += new_line_cycles * (double)all->string_bytes / STRING_LINE *
                                        (double)all->instructions / (double)instructions;
    all->instructions = all->string_bytes = 0;
    return described;
}
