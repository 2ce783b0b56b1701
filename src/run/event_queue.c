#include "run/event_queue.h"

#include <stdlib.h>
#include <string.h>

/* Most of a usual window with its lead-in. An entry that begins within it may go on past its end. */
enum { QUEUE_BYTES = 64 << 20 };

typedef struct entry {
    queued_event event;
    size_t size;
    uint64_t content[]; /* The words and then the ids, or the turn */
} entry;

static size_t size_of(size_t words, size_t blocks, bool has_turn)
{
    return sizeof(entry) + (words + (blocks + 1) / 2) * sizeof(uint64_t) +
           (has_turn ? sizeof(segment_turn) : 0);
}

/* An entry that has gone past the end is followed by one at the start. */
static uint64_t position_after(uint64_t position, size_t size)
{
    const uint64_t left = QUEUE_BYTES - position % QUEUE_BYTES;
    return position + (size < left ? size : left);
}

static entry *entry_at(const event_queue *queue, uint64_t position)
{
    return (entry *)(queue->bytes + position % QUEUE_BYTES);
}

bool queue_add(event_queue *queue, queued_event added)
{
    stretch *const code = &added.code;
    const size_t size = size_of(code->word_count, code->block_count, code->turn);
    if (!queue->bytes)
        queue->bytes = allocate(QUEUE_BYTES + size_of(STRETCH_ROOM, STRETCH_ROOM, true), 1);
    /* While it is mostly empty, it then stays in the host's cache. */
    if (queue->added == queue->removed)
        queue->added = queue->removed = 0;
    if (position_after(queue->added, size) - queue->removed > QUEUE_BYTES)
        return false;
    entry *const made = entry_at(queue, queue->added);
    if (code->turn) {
        code->turn = memcpy(made->content, code->turn, sizeof *code->turn);
    } else if (code->word_count) {
        code->words = memcpy(made->content, code->words, code->word_count * sizeof(uint64_t));
        code->block_ids =
            memcpy(made->content + code->word_count, code->block_ids, code->block_count * sizeof(uint32_t));
    }
    code->is_lasting = false;
    made->event = added;
    made->size = size;
    queue->added = position_after(queue->added, size);
    return true;
}

const queued_event *queue_front(const event_queue *queue)
{
    return queue->removed < queue->added ? &entry_at(queue, queue->removed)->event : NULL;
}

void queue_remove(event_queue *queue)
{
    queue->removed = position_after(queue->removed, entry_at(queue, queue->removed)->size);
}

void queue_release(event_queue *queue)
{
    free(queue->bytes);
    *queue = (event_queue){0};
}
