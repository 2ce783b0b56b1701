#include "run/select/lookahead.h"

#include <string.h>

void lookahead_add(lookahead *queue, held_stretch added)
{
    const size_t count = added.code.word_count;
    if (!added.code.is_lasting) {
        /* Where it wraps, the copies that are still held begin more than a stretch further on. */
        if (queue->words == 0 || queue->next_copy + count > COUNT_OF(queue->copies))
            queue->next_copy = 0;
        added.code.words =
            memcpy(queue->copies + queue->next_copy, added.code.words, count * sizeof(uint64_t));
        queue->next_copy += count;
    }
    queue->words += count;
    queue->stretches[queue->added++ % HELD_STRETCHES] = added;
}

bool lookahead_is_full(const lookahead *queue)
{
    return queue->words > LASTING_WORDS || queue->added - queue->removed == HELD_STRETCHES;
}

const held_stretch *lookahead_front(const lookahead *queue)
{
    return queue->added > queue->removed ? &queue->stretches[queue->removed % HELD_STRETCHES] : NULL;
}

held_stretch *lookahead_back(lookahead *queue)
{
    return queue->added > queue->removed ? &queue->stretches[(queue->added - 1) % HELD_STRETCHES] : NULL;
}

void lookahead_end_interval(lookahead *queue, interval_end end)
{
    lookahead_back(queue)->end = end;
    queue->intervals++;
}

void lookahead_remove(lookahead *queue)
{
    const held_stretch *const front = &queue->stretches[queue->removed++ % HELD_STRETCHES];
    queue->words -= front->code.word_count;
    queue->intervals -= front->end.instructions > 0;
}
