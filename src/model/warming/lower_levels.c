#include "model/warming/lower_levels.h"

#include "model/memory/hierarchy.h"

enum { REQUESTS_FETCHED_AHEAD = 8, REQUESTS_AT_ONCE = 256 };

static void take_in_memory(backing *memory, const logged_request *asked)
{
    if (asked->kind < ACCESS_WRITE_BACK)
        memory->read(memory, asked->address, asked->kind, asked->pc, UNTIMED);
    else if (asked->kind == ACCESS_WRITE_BACK)
        memory->write(memory, asked->address, UNTIMED);
    else
        memory->flush(memory, asked->address, asked->kind == REQUEST_DIRTY_FLUSH, UNTIMED);
}

static void take_in_cache(cache *level, const logged_request *asked)
{
    if (asked->kind < ACCESS_WRITE_BACK)
        level->look_up(level, asked->address, asked->kind, asked->pc, UNTIMED);
    else if (asked->kind == ACCESS_WRITE_BACK)
        cache_take_write_back(level, asked->address, UNTIMED);
    else
        flush_from(level, asked->address, asked->kind == REQUEST_DIRTY_FLUSH, UNTIMED);
}

static ALWAYS_INLINE void fetch_set(const cache *level, const logged_request *requests, size_t position,
                                    size_t count)
{
    if (position < count)
        tag_prefetch(&level->lines, requests[position].address >> level->line_shift);
}

/* Returns how many requests it has put into `below`. */
static ALWAYS_INLINE size_t take_plainly(cache *level, scanner scan, const logged_request *requests,
                                         size_t end, size_t count, logged_request *below)
{
    logged_request *next = below;
    for (size_t i = 0; i < end; i++) {
        fetch_set(level, requests, i + REQUESTS_FETCHED_AHEAD, count);
        if (!RARELY(requests[i].kind >= REQUEST_FLUSH)) {
            next = plain_level_take(level, scan, requests[i], next);
            continue;
        }
        *next = requests[i];
        if (cache_invalidate(level, next->address) & LINE_DIRTY)
            next->kind = REQUEST_DIRTY_FLUSH;
        next++;
    }
    return (size_t)(next - below);
}

static AVX2_VARIANT size_t take_plainly_with_avx2(cache *level, const logged_request *requests, size_t end,
                                                  size_t count, logged_request *below)
{
    return take_plainly(level, VECTOR_SCANNER, requests, end, count, below);
}

/* NOLINTNEXTLINE(misc-no-recursion): it goes down at most two levels */
void lower_levels_take(lower_levels levels, const logged_request *requests, size_t count)
{
    cache *const level = levels.first;
    if (!level) {
        for (size_t i = 0; i < count; i++)
            take_in_memory(levels.memory, &requests[i]);
        return;
    }
    for (size_t i = 0; i < REQUESTS_FETCHED_AHEAD; i++)
        fetch_set(level, requests, i, count);
    if (!level->is_plain || level->is_perfect) {
        for (size_t i = 0; i < count; i++) {
            fetch_set(level, requests, i + REQUESTS_FETCHED_AHEAD, count);
            take_in_cache(level, &requests[i]);
        }
        return;
    }
    logged_request below[MOST_REQUESTS_BELOW * REQUESTS_AT_ONCE];
    for (size_t done = 0; done < count; done += REQUESTS_AT_ONCE) {
        const size_t left = count - done, end = left < REQUESTS_AT_ONCE ? left : REQUESTS_AT_ONCE;
        lower_levels_take(levels_below(level), below,
                          suits_vector_scanner(level->lines.ways)
                              ? take_plainly_with_avx2(level, requests + done, end, left, below)
                              : take_plainly(level, level->lines.scan, requests + done, end, left, below));
    }
}
