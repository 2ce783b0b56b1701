/* Each first level goes through the list on its own. Their misses are then put in order for the level below.
 */
#include "model/warming/sealed_warming.h"

#include "model/warming/lower_levels.h"
#include "model/warming/plain_warming.h"

/* One first level, and what it is to take. */
typedef struct first_level {
    cache *level;
    const passed_side *side;
    const pass_list *list;
    access_kind kind; /* ACCESS_STORE stands for loads and stores, as each word says */
} first_level;

/* Returns where the references stop hitting. An unusual one never seems to hit. */
static ALWAYS_INLINE size_t take_hits(const first_level *own, size_t position, bool dirties, bool may_be_cold)
{
    const tag_array *const lines = &own->level->lines;
    const uint64_t *const words = own->side->words, *const tags = lines->tags, space = own->list->space;
    uint64_t *const stamps = lines->lru_stamps, *const targets[] = {stamps, lines->values},
                    clock = lines->sram->accesses;
    const uint32_t shift = own->level->line_shift;
    for (;; position++) {
        const uint64_t word = words[position], line = ((word & ~WORD_STORE) ^ space) >> shift;
        const size_t index = tag_guess(lines, line);
        if (RARELY(tags[index] != line + 1))
            break;
        /* Only that flag matters here, and not reading the value spares the host a wait for its last store. A
         * load writes where the stamp is about to. */
        if (dirties)
            targets[word / WORD_STORE][index] = LINE_DIRTY;
        stamps[index] = ++clock;
        if (may_be_cold)
            lines->sram->warm_bits[index / 64] |= (uint64_t)1 << index % 64;
    }
    lines->sram->accesses = clock;
    return position;
}

static ALWAYS_INLINE logged_request *take_side(const first_level *own, scanner scan, bool dirties,
                                               bool may_be_cold, logged_request *below)
{
    const passed_side *const side = own->side;
    const uint8_t *unusual = own->list->unusual;
    for (size_t i = 0; (i = take_hits(own, i, dirties, may_be_cold)) < side->count; i++) {
        const uint64_t word = side->words[i] & ~PASS_UNUSUAL;
        const uint8_t reach = RARELY(side->words[i] & PASS_UNUSUAL) ? *unusual++ : 0;
        logged_request asked = {word_address(word) ^ own->list->space, own->list->has_pcs ? side->pcs[i] : 0,
                                side->times[i],
                                (uint8_t)(dirties && is_load(word, reach) ? ACCESS_LOAD : own->kind)};
        if (RARELY(side->words[i] & PASS_UNUSUAL) && !word_address(word))
            continue;
        for (const uint64_t last = asked.address + bytes_reached(reach) - 1;; asked.address = last) {
            below = plain_level_take(own->level, scan, asked, below);
            if (!RARELY((asked.address ^ last) >> own->level->line_shift))
                break;
        }
    }
    return below;
}

static bool has_cold_entries(const cache *level)
{
    const wb_sram *const tags = level->lines.sram;
    size_t warm = 0;
    for (size_t i = 0; i < tags->entries; i += 64)
        warm += (size_t)__builtin_popcountll(tags->warm_bits[i / 64]);
    return warm < tags->entries;
}

static AVX2_VARIANT logged_request *take_with_avx2(const first_level *own, logged_request *below)
{
    const bool dirties = own->kind == ACCESS_STORE;
    if (has_cold_entries(own->level))
        return take_side(own, VECTOR_SCANNER, dirties, true, below);
    return dirties ? take_side(own, VECTOR_SCANNER, true, false, below)
                   : take_side(own, VECTOR_SCANNER, false, false, below);
}

/* Returns the number of requests, which are followed by one that comes later than any. */
static size_t take_first_level(first_level own, logged_request *below)
{
    logged_request *const end =
        suits_vector_scanner(own.level->lines.ways)
            ? take_with_avx2(&own, below)
            : take_side(&own, own.level->lines.scan, own.kind == ACCESS_STORE, true, below);
    end->time = UINT32_MAX;
    return (size_t)(end - below);
}

static void take_pair(sealed_machine *own, first_level code, first_level data)
{
    const size_t fetches = take_first_level(code, own->code),
                 count = fetches + take_first_level(data, own->data);
    const logged_request *next_code = own->code, *next_data = own->data;
    for (size_t i = 0; i < count && fetches; i++) {
        const bool is_code = next_code->time <= next_data->time;
        own->both[i] = *(is_code ? next_code : next_data);
        next_code += is_code;
        next_data += !is_code;
    }
    lower_levels_take(levels_below(data.level), fetches ? own->both : own->data, count);
}

/* A flush takes its line out of every level at once. */
static void take_in_order(hierarchy *system, const pass_list *list)
{
    const passed_side *const data = &list->data, *const code = &list->code;
    const uint8_t *unusual = list->unusual;
    for (size_t next_data = 0, next_code = 0; next_data < data->count || next_code < code->count;) {
        if (next_code < code->count && code->times[next_code] <= data->times[next_data]) {
            hierarchy_fetch_line(system, code->words[next_code] ^ list->space, code->pcs[next_code], UNTIMED);
            next_code++;
            continue;
        }
        const uint64_t word = data->words[next_data];
        warm_access(system, word & ~PASS_UNUSUAL, list->space,
                    (block_access){data->pcs[next_data++], word & PASS_UNUSUAL ? *unusual++ : 0});
    }
}

/* Another core has written it. All of its lines can be on their way at once. */
static void fetch_side(const passed_side *side)
{
    for (size_t i = 0; i < side->count; i += HOST_LINE / sizeof *side->words)
        __builtin_prefetch(&side->words[i], 0, 2);
    for (size_t i = 0; i < side->count; i += HOST_LINE / sizeof *side->times)
        (void)*(const volatile uint16_t *)&side->times[i]; /* A prefetch might be dropped */
}

void warm_from_list(sealed_machine *own, const pass_list *list)
{
    hierarchy *const system = own->system;
    fetch_side(&list->code);
    fetch_side(&list->data);
    if (list->has_flushes) {
        take_in_order(system, list);
        return;
    }
    take_pair(own, (first_level){system->itlb, &list->code, list, ACCESS_LOAD},
              (first_level){system->dtlb, &list->data, list, ACCESS_LOAD});
    take_pair(own, (first_level){system->l1i, &list->code, list, ACCESS_FETCH},
              (first_level){system->l1d, &list->data, list, ACCESS_STORE});
}
