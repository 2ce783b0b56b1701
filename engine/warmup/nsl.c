/* No state loss (Conte, Hirsch and Menezes): replay the last reference to every line since the previous
 * sample, which leaves an LRU cache as if it had seen them all. Predictors stay as they were. */
#include "method.h"
#include "profile/address_map.h"

#include <stdlib.h>
#include <warmbit/profile.h>

struct wb_nsl {
    address_map
        lines; /* The number of the last reference, then a bit for whether the line was ever written */
    uint64_t now;
};

wb_nsl *wb_nsl_new(void)
{
    return calloc(1, sizeof(wb_nsl));
}

void wb_nsl_free(wb_nsl *lines)
{
    if (lines)
        address_map_release(&lines->lines);
    free(lines);
}

wb_status wb_nsl_touch(wb_nsl *lines, uint64_t line, bool writes)
{
    uint64_t *const last = address_map_at(&lines->lines, line);
    if (!last)
        return WB_NO_MEMORY;
    *last = ++lines->now << 1 | (*last & 1) | writes;
    return WB_OK;
}

uint64_t wb_nsl_now(const wb_nsl *lines)
{
    return lines->now;
}

static int by_time(const void *left, const void *right)
{
    const uint64_t one = ((const map_entry *)left)->value, other = ((const map_entry *)right)->value;
    return (one > other) - (one < other);
}

wb_status wb_nsl_replay(const wb_nsl *lines, uint64_t since, wb_nsl_function *visit, void *host)
{
    map_entry *const touched = malloc((lines->lines.count + 1) * sizeof(map_entry));
    if (!touched)
        return WB_NO_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < lines->lines.capacity; i++)
        if (lines->lines.entries[i].value >> 1 > since)
            touched[count++] = lines->lines.entries[i];
    qsort(touched, count, sizeof(map_entry), by_time);
    for (size_t i = 0; i < count; i++)
        visit(host, touched[i].address, touched[i].value & 1);
    free(touched);
    return WB_OK;
}

const warmup_method warmup_nsl = {.name = "nsl", .replays = true, .detailed = pipeline_warmup};
