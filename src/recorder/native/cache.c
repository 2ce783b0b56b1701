#include "recorder/native/cache.h"

#include "base/hash.h"
#include "recorder/native/helpers.h"

#include <string.h>

enum {
    MAX_TRANSLATIONS = 1 << 20,
    BUCKET_BITS = 17,
    NOTE_BYTES = 64 << 20,
    LONGEST_TRANSLATION = 1 << 16, /* In code and in notes */
};

static translation *translations; /* In the order of their code */
static size_t count;
static translation *by_address[1 << BUCKET_BITS], *by_page[1 << BUCKET_BITS];
static uint8_t *free_code, *first_code, *lookup_miss;
static char *notes;
static size_t notes_used;
static uint64_t generation;

static void forget_all(void)
{
    if (count) {
        memset(by_address, 0, sizeof by_address);
        memset(by_page, 0, sizeof by_page);
    }
    for (size_t i = 0; i < JUMP_TABLE_ENTRIES; i++)
        NEAR->jump_table[i] = lookup_miss;
    count = notes_used = 0;
    free_code = first_code;
    generation++;
}

void cache_init(void)
{
    translations = own_memory(MAX_TRANSLATIONS * sizeof *translations);
    notes = own_memory(NOTE_BYTES);
    emitter out = {(uint8_t *)CODE_START};
    const uint8_t *const unknown_target = out.next;
    emit_near_load(&out, RAX, &NEAR->saved[RAX]);
    emit_near_load(&out, RCX, &NEAR->saved[RCX]);
    cache_emit_exit(&out, translations, EXIT_UNKNOWN_TARGET);
    lookup_miss = out.next;
    helpers_emit_lookup(&out, unknown_target);
    first_code = out.next;
    forget_all();
}

__attribute__((target("general-regs-only"))) translation *cache_find(uint64_t address)
{
    translation *found = by_address[address * HASH_MULTIPLIER >> (64 - BUCKET_BITS)];
    while (found && found->address != address)
        found = found->next_by_address;
    return found;
}

translation *cache_holder_of(uint64_t place)
{
    if (place < (uint64_t)first_code || place >= (uint64_t)free_code)
        return NULL;
    size_t low = 0, high = count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *((uint64_t)translations[middle].indirect_entry <= place ? &low : &high) = middle;
    }
    return &translations[low];
}

translation *cache_begin(emitter *out)
{
    if (count == MAX_TRANSLATIONS || (uint64_t)free_code > AREA_END - LONGEST_TRANSLATION ||
        notes_used > NOTE_BYTES - LONGEST_TRANSLATION)
        forget_all();
    out->next = free_code;
    return memset(&translations[count], 0, sizeof *translations);
}

void *cache_allocate(size_t bytes)
{
    void *const allocated = notes + notes_used;
    notes_used += (bytes + 7) / 8 * 8;
    return allocated;
}

static translation **page_bucket(uint64_t address)
{
    return &by_page[hash_to_bits(address / PAGE_BYTES, BUCKET_BITS)];
}

void cache_finish(translation *made, const emitter *out)
{
    translation **const bucket = &by_address[hash_to_bits(made->address, BUCKET_BITS)];
    made->next_by_address = *bucket;
    made->next_by_page = *page_bucket(made->address);
    *bucket = *page_bucket(made->address) = made;
    free_code = out->next;
    count++;
}

uint64_t cache_generation(void)
{
    return generation;
}

void cache_link(const translation *from, direct_branch *branch, translation *to)
{
    /* Every loop has a jump that goes back, and a page's worth of code cannot overrun the words' slack. */
    const bool stays_ahead_and_near =
        to->address > from->address && page_start(to->address) == page_start(from->address);
    aim_jump(branch->distance, stays_ahead_and_near ? to->entry : to->checking_entry);
    branch->next_incoming = to->incoming;
    to->incoming = branch;
}

static void unlink_from_all(const translation *dropped)
{
    translation **place = &by_address[hash_to_bits(dropped->address, BUCKET_BITS)];
    while (*place != dropped)
        place = &(*place)->next_by_address;
    *place = dropped->next_by_address;
    for (const direct_branch *branch = dropped->incoming; branch; branch = branch->next_incoming)
        aim_jump(branch->distance, branch->stub);
    NEAR->jump_table[dropped->address % JUMP_TABLE_ENTRIES] = lookup_miss;
}

static void drop_in_bucket(translation **place, uint64_t start, uint64_t end)
{
    while (*place) {
        if ((*place)->address < end && (*place)->end > start) {
            unlink_from_all(*place);
            *place = (*place)->next_by_page;
        } else {
            place = &(*place)->next_by_page;
        }
    }
}

void cache_drop(uint64_t start, uint64_t end)
{
    /* A block is filed under its first page, and may reach into the next. */
    const uint64_t pages = (end - page_start(start)) / PAGE_BYTES + 2, buckets = 1 << BUCKET_BITS;
    for (uint64_t i = 0; i < pages && i < buckets; i++)
        drop_in_bucket(pages < buckets ? page_bucket(start + (i - 1) * PAGE_BYTES) : &by_page[i], start, end);
}

void cache_emit_exit(emitter *out, const translation *from, exit_kind kind)
{
    emit_near_store_constant(out, &NEAR->exit,
                             (int32_t)((size_t)(from - translations) << EXIT_KIND_BITS | kind));
    emit_near_jump_through(out, &NEAR->leave);
}

translation *cache_exit_source(uint64_t exit)
{
    return &translations[exit >> EXIT_KIND_BITS];
}

void cache_emit_lookup(emitter *out)
{
    emit_near_store(out, &NEAR->saved[RAX], RAX);
    emit_near_store(out, &NEAR->saved[RCX], RCX);
    EMIT(out, 0x0f, 0xb7); /* movzx of the target's low 16 bits */
    emit_near(out, RCX, &NEAR->target, 0);
    emit_near_address(out, RAX, NEAR->jump_table);
    emit_jump_through(out, (memory_place){RAX, RCX, sizeof(void *), 0});
}

const uint8_t *cache_lookup_miss(void)
{
    return lookup_miss;
}
