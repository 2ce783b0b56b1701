/* Untimed accesses to a cache or TLB under plain LRU that nothing below reaches into. What it asks of the
 * next level cannot change it, so that is only listed, and each level can take a whole list in turn. */
#ifndef MODEL_WARMING_PLAIN_LEVEL_H
#define MODEL_WARMING_PLAIN_LEVEL_H

#include "model/memory/cache.h"
#include "model/memory/page_map.h"

/* Besides the kinds of access. */
enum { REQUEST_FLUSH = ACCESS_KINDS, REQUEST_DIRTY_FLUSH };

/* A read, and the write-back of its victim. */
enum { MOST_REQUESTS_BELOW = 2 };

typedef struct logged_request {
    uint64_t address, pc;
    uint32_t time; /* As in a pass list; it orders the misses of code among those of data */
    uint8_t kind;
} logged_request;

/* Lists what it asks for from `below` on, and returns the end. A caller that is compiled for AVX2 can pass
 * VECTOR_SCANNER, which is then inlined. */
static ALWAYS_INLINE logged_request *plain_level_take(cache *level, scanner scan, logged_request asked,
                                                      logged_request *below)
{
    tag_array *const lines = &level->lines;
    const access_kind kind = asked.kind;
    const uint64_t line = asked.address >> level->line_shift,
                   flags = kind == ACCESS_STORE || kind == ACCESS_WRITE_BACK ? LINE_DIRTY : 0;
    const size_t first = (size_t)tag_set(lines, line) * lines->ways;
    const uint32_t way = scan.find(lines->tags + first, lines->ways, line + 1);
    if (way != NOT_FOUND) {
        level->counts.hits[kind]++;
        lines->values[first + way] |= flags;
        if (kind != ACCESS_WRITE_BACK)
            tag_put(lines, first + way, line);
        return below;
    }
    const size_t index = first + scan.least(lines->lru_stamps + first, lines->ways);
    const uint64_t old_tag = lines->tags[index];
    const bool is_dirty = (old_tag != 0) & lines->values[index];
    level->counts.misses[kind]++;
    level->counts.write_backs += is_dirty;
    level->counts.cold_misses += !tag_put(lines, index, line) & is_demand(kind);
    lines->values[index] = flags;
    *below = (logged_request){physical_address(asked.address, level->page_shift), asked.pc, asked.time,
                              (uint8_t)kind_below(kind)};
    below += kind != ACCESS_WRITE_BACK;
    *below = (logged_request){physical_address((old_tag - 1) << level->line_shift, level->page_shift), 0,
                              asked.time, ACCESS_WRITE_BACK};
    return below + is_dirty;
}

#endif
