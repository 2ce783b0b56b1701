#include "recorder/native/translate/cache.h"

#include "base/hash.h"
#include "recorder/native/translate/lookup.h"

#include <string.h>
#include <sys/mman.h>

enum {
    MAX_TRANSLATIONS = 1 << 20, /* In each mode */
    BUCKET_BITS = 17,
    NOTE_BYTES = 64 << 20,
    LONGEST_TRANSLATION = 1 << 16, /* In code and in notes */
    JUMP_BYTES = 5,
};

/* The modes keep apart, so that each one's code is dense. */
#define COUNTING_START (CODE_START + 128 * MEGABYTE)
#define STUBS_START (CODE_START + 192 * MEGABYTE)

typedef struct run_mode_cache {
    translation *translations; /* In the order of their code */
    size_t count;
    uint8_t *start, *free, *end;
} run_mode_cache;

static run_mode_cache caches[RUN_MODES] = {
    {.start = (uint8_t *)CODE_START, .end = (uint8_t *)COUNTING_START},
    {.start = (uint8_t *)COUNTING_START, .end = (uint8_t *)STUBS_START}};
static translation *translations;
static translation *by_address[1 << BUCKET_BITS], *by_page[1 << BUCKET_BITS];
static uint8_t *free_stub, *first_stub;
static char *notes;
static size_t notes_used;
static uint64_t generation;

static void forget_all(void)
{
    if (generation++) {
        memset(by_address, 0, sizeof by_address);
        memset(by_page, 0, sizeof by_page);
    }
    for (run_mode_cache *one = caches; one < caches + RUN_MODES; one++) {
        one->count = 0;
        one->free = one->start;
    }
    notes_used = 0;
    free_stub = first_stub;
}

void cache_init(void)
{
    translations = own_memory(RUN_MODES * MAX_TRANSLATIONS * sizeof *translations);
    for (size_t i = 0; i < RUN_MODES; i++)
        caches[i].translations = translations + i * MAX_TRANSLATIONS;
    notes = own_memory(NOTE_BYTES);
    /* Only long runs count, and for them fewer misses in the host's TLB repay the larger pages. */
    SYSTEM_CALL(madvise, COUNTING_START, STUBS_START - COUNTING_START, MADV_HUGEPAGE);
    emitter out = {(uint8_t *)STUBS_START};
    lookup_init(&out);
    first_stub = out.next;
    forget_all();
}

__attribute__((target("general-regs-only"))) translation *cache_find(translation_key key)
{
    translation *found = by_address[key.address * HASH_MULTIPLIER >> (64 - BUCKET_BITS)];
    while (found && (found->key.address != key.address || found->key.run_mode != key.run_mode ||
                     found->key.entrance != key.entrance))
        found = found->next_by_address;
    return found;
}

translation *cache_holder_of(uint64_t place)
{
    const run_mode_cache *const holder =
        &caches[place < COUNTING_START ? RUN_MODE_RECORDING : RUN_MODE_COUNTING];
    if (place < (uint64_t)holder->start || place >= (uint64_t)holder->free)
        return NULL;
    size_t low = 0, high = holder->count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *((uint64_t)holder->translations[middle].start <= place ? &low : &high) = middle;
    }
    return &holder->translations[low];
}

/* A conditional jump and the plain one after it change places. */
static void invert_condition(translation *block)
{
    direct_branch *const taken = &block->links[0], *const untaken = &block->links[1];
    uint8_t *const conditional = taken->distance;
    conditional[-1] ^= 1;
    aim_jump(conditional, aim_of_jump(untaken->distance));
    taken->distance = untaken->distance;
    untaken->distance = conditional;
}

/* The way that a branch goes first is usually the way that it goes most. */
static void take_back_last_jump(run_mode_cache *own, const direct_branch *branch)
{
    translation *const latest = &own->translations[own->count - 1];
    if (branch == &latest->links[0] && latest->ending == FLOW_CONDITIONAL &&
        branch->distance < latest->links[1].distance)
        invert_condition(latest);
    if (branch->distance - 1 + JUMP_BYTES == own->free)
        own->free -= JUMP_BYTES;
}

translation *cache_begin(translation_key key, const direct_branch *branch, code_room *room)
{
    run_mode_cache *const own = &caches[key.run_mode];
    if (own->count == MAX_TRANSLATIONS || own->free > own->end - LONGEST_TRANSLATION ||
        (uint64_t)free_stub > AREA_END - LONGEST_TRANSLATION || notes_used > NOTE_BYTES - LONGEST_TRANSLATION)
        forget_all();
    if (own->count == 0)
        lookup_forget_all(key.run_mode);
    else if (branch)
        take_back_last_jump(own, branch);
    *room = (code_room){{own->free}, {free_stub}};
    translation *const made = &own->translations[own->count];
    *made = (translation){.key = key, .start = own->free};
    return made;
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

void cache_finish(translation *made, const code_room *room)
{
    translation **const bucket = &by_address[hash_to_bits(made->key.address, BUCKET_BITS)];
    made->next_by_address = *bucket;
    made->next_by_page = *page_bucket(made->key.address);
    *bucket = *page_bucket(made->key.address) = made;
    caches[made->key.run_mode].free = room->out.next;
    caches[made->key.run_mode].count++;
    free_stub = room->aside.next;
}

uint64_t cache_generation(void)
{
    return generation;
}

static bool falls_into(const direct_branch *branch, const translation *to)
{
    return branch->distance - 1 == to->start;
}

void cache_link(direct_branch *branch, translation *to)
{
    if (!falls_into(branch, to))
        aim_jump(branch->distance, to->door);
    branch->next_incoming = to->incoming;
    to->incoming = branch;
}

static void unlink_from_all(const translation *dropped)
{
    translation **place = &by_address[hash_to_bits(dropped->key.address, BUCKET_BITS)];
    while (*place != dropped)
        place = &(*place)->next_by_address;
    *place = dropped->next_by_address;
    for (const direct_branch *branch = dropped->incoming; branch; branch = branch->next_incoming)
        if (falls_into(branch, dropped))
            emit_jump(&(emitter){branch->distance - 1}, branch->stub);
        else
            aim_jump(branch->distance, branch->stub);
    lookup_forget(dropped->key);
}

static void drop_in_bucket(translation **place, uint64_t start, uint64_t end)
{
    while (*place) {
        if ((*place)->key.address < end && (*place)->end > start) {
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
                             (int32_t)((from ? (size_t)(from - translations) : 0) << EXIT_KIND_BITS | kind));
    emit_near_jump_through(out, &NEAR->leave);
}

translation *cache_exit_source(uint64_t exit)
{
    return &translations[exit >> EXIT_KIND_BITS];
}
