#include "recorder/native/regions.h"

#include "recorder/native/page_waits.h"
#include "recorder/native/translate/cache.h"

#include <string.h>

enum { MAX_REGIONS = 1 << 21 };

static region *regions; /* In order, without overlap */
static size_t count;

static size_t first_ending_after(uint64_t address)
{
    size_t low = 0, high = count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (regions[middle].end <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

region *region_at(uint64_t address)
{
    const size_t index = first_ending_after(address);
    return index < count && regions[index].start <= address ? &regions[index] : NULL;
}

const region *region_from(uint64_t address)
{
    const size_t index = first_ending_after(address);
    return index < count ? &regions[index] : NULL;
}

/* Replaces `old` regions from `index` on by room for `fresh`. */
static void splice(size_t index, size_t old, size_t fresh)
{
    if (!regions)
        regions = own_memory(MAX_REGIONS * sizeof *regions);
    if (count + fresh > MAX_REGIONS)
        refuse("it makes more than %d mappings", MAX_REGIONS);
    memmove(regions + index + fresh, regions + index + old, (count - index - old) * sizeof *regions);
    count += fresh - old;
}

/* Makes `address` a boundary, and returns the first region from there on. */
static size_t split_at(uint64_t address)
{
    const size_t index = first_ending_after(address);
    if (index == count || regions[index].start >= address)
        return index;
    splice(index + 1, 0, 1);
    regions[index + 1] = regions[index];
    regions[index].end = regions[index + 1].start = address;
    return index + 1;
}

static void merge_with_previous(size_t index)
{
    if (index == 0 || index >= count)
        return;
    region *const low = &regions[index - 1];
    const region *const high = &regions[index];
    if (low->end != high->start || low->protection != high->protection || low->is_shared || high->is_shared ||
        low->file != high->file || low->file_base != high->file_base)
        return;
    low->end = high->end;
    low->has_translations |= high->has_translations;
    splice(index, 1, 0);
}

void regions_drop_translations(uint64_t start, uint64_t end)
{
    for (size_t i = first_ending_after(start); i < count && regions[i].start < end; i++)
        if (regions[i].has_translations)
            cache_drop(start > regions[i].start ? start : regions[i].start,
                       end < regions[i].end ? end : regions[i].end);
}

void regions_remove(uint64_t start, uint64_t end)
{
    regions_drop_translations(start, end);
    const size_t first = split_at(start), after = split_at(end);
    splice(first, after - first, 0);
}

void regions_add(region added)
{
    regions_remove(added.start, added.end);
    const size_t index = first_ending_after(added.start);
    splice(index, 0, 1);
    regions[index] = added;
    merge_with_previous(index + 1);
    merge_with_previous(index);
}

void regions_protect(uint64_t start, uint64_t end, uint8_t protection)
{
    const size_t first = split_at(start), after = split_at(end);
    for (size_t i = first; i < after; i++) {
        if (regions[i].protection == protection)
            continue;
        regions_drop_translations(regions[i].start, regions[i].end);
        regions[i].protection = protection;
    }
    for (size_t i = after + 1; i-- > first;)
        merge_with_previous(i);
}

uint64_t regions_find_room(uint64_t bytes)
{
    uint64_t top = MAPPINGS_END;
    for (size_t i = first_ending_after(top) + 1; i-- > 0;) {
        if (i == count || regions[i].start >= top)
            continue;
        if (regions[i].end <= top && top - regions[i].end >= bytes)
            break;
        top = regions[i].start;
    }
    return top > MAPPINGS_START && top - MAPPINGS_START >= bytes ? top - bytes : 0;
}

uint64_t accessible_bytes(uint64_t address, uint64_t most, uint8_t protection)
{
    uint64_t end = address;
    for (size_t i = first_ending_after(address);
         i < count && end - address < most && regions[i].start <= end && (regions[i].protection & protection);
         i++)
        end = regions[i].end;
    return end - address < most ? end - address : most;
}

static bool is_at_hand(uint64_t address, size_t bytes, uint8_t protection)
{
    while (accessible_bytes(address, bytes, protection) == bytes)
        if (await_memory(address, bytes, protection == PROT_WRITE))
            return true;
    return false;
}

bool copy_from_program(void *to, uint64_t from, size_t bytes)
{
    return is_at_hand(from, bytes, ANY_ACCESS) && memcpy(to, (const void *)from, bytes);
}

bool copy_to_program(uint64_t to, const void *from, size_t bytes)
{
    return is_at_hand(to, bytes, PROT_WRITE) && memcpy((void *)to, from, bytes);
}

const char *program_string(uint64_t address)
{
    for (uint64_t next = address; next - address < MEGABYTE && is_at_hand(next, 1, ANY_ACCESS);
         next = page_end(next + 1))
        if (memchr((const void *)next, '\0', page_end(next + 1) - next))
            return (const char *)address;
    return NULL;
}
