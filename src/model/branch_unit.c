#include "model/branch_unit.h"

#include "base/hash.h"
#include "model/branch/gshare.h"

enum {
    LONGEST_INSTRUCTION = 15,
    PATH_STEP_BITS = 8,
    TARGET_TAG_SHIFT = 48,
    SKIM_BLOCKS = 1 << 14,
    SKIM_SLOTS = 1024
};

void branch_unit_init(branch_unit *unit, workshop *shop, const machine_config *config, uint64_t *counters)
{
    *unit = (branch_unit){.predictor = config->predictor};
    const size_t first_sram = wb_bank_count(shop->bank);
    unit->events = counters + event_counter(BRANCH, ACCESSES);
    unit->btb_events = counters + event_counter(BTB, ACCESSES);
    shop->structure = structure_names[BRANCH];
    const wb_setup setup = {.entries = config->predictor_entries,
                            .local_histories = config->local_histories,
                            .history = config->history,
                            .component = config->component};
    unit->predictor_state = workshop_part(shop, config->predictor, setup);
    if (config->indirect_entries)
        unit->indirect = workshop_sram(shop, "indirect", config->indirect_entries, sizeof(uint64_t));
    if (config->return_stack)
        unit->returns = workshop_sram(shop, "returns", config->return_stack, sizeof(uint64_t));
    unit->sram_count = wb_bank_count(shop->bank) - first_sram;
    unit->srams = workshop_allocate(shop, unit->sram_count, sizeof(wb_sram *));
    for (size_t i = 0; i < unit->sram_count; i++)
        unit->srams[i] = wb_bank_get(shop->bank, first_sram + i);
    shop->structure = structure_names[BTB];
    tag_array_init(&unit->btb, shop, config->btb.entries, config->btb.ways, &part_lru);
}

bool branch_units_agree(const machine_config *one, const machine_config *other)
{
    return one->predictor == other->predictor && one->component == other->component &&
           one->predictor_entries == other->predictor_entries && one->history == other->history &&
           one->local_histories == other->local_histories &&
           one->indirect_entries == other->indirect_entries && one->return_stack == other->return_stack &&
           one->btb.entries == other->btb.entries && one->btb.ways == other->btb.ways;
}

/* The entry of a branch that the hint did not find. A new one holds no target. */
static uint64_t *search_btb(branch_unit *unit, uint64_t line)
{
    wb_access access = {.line = line, .kind = WB_FETCH};
    const tag_traits traits = traits_of(&unit->btb);
    const uint32_t way = tag_find(&unit->btb, traits, &access);
    if (way != NOT_FOUND)
        return tag_touch(&unit->btb, traits, &access, way);
    const replacement made = tag_fill(&unit->btb, traits, &access);
    unit->btb_events[MISSES]++;
    unit->btb_events[COLD_MISSES] += !made.was_warm;
    *made.value = 0;
    return made.value;
}

static ALWAYS_INLINE uint64_t path_after(uint64_t path, uint64_t target)
{
    return path << PATH_STEP_BITS ^ target;
}

/* Returns the target that the BTB held, or 0, and stores the new one. */
static ALWAYS_INLINE uint64_t exchange_in_btb(branch_unit *unit, uint64_t pc, uint64_t target)
{
    const uint64_t line = branch_index(pc);
    const size_t index = tag_guess(&unit->btb, line);
    uint64_t *const held = RARELY(!tag_holds(&unit->btb, index, line))
                               ? search_btb(unit, line)
                               : tag_touch_lru(&unit->btb, index, false);
    unit->btb_events[ACCESSES]++;
    unit->path = path_after(unit->path, target);
    const uint64_t old = *held;
    *held = target;
    return old;
}

/* A tagged table, indexed by the branch and the path to it, takes over where the last target was wrong. */
static redirect follow_indirect(branch_unit *unit, uint64_t pc, uint64_t target)
{
    const uint64_t hash = hash_to_bits(pc ^ unit->path ^ unit->path >> 32, 48);
    const uint64_t last_target = exchange_in_btb(unit, pc, target);
    bool right = last_target == target;
    if (unit->indirect) {
        uint64_t *const entry = wb_sram_at(unit->indirect, hash >> 16 & (unit->indirect->entries - 1));
        const uint64_t wanted = target ^ hash << TARGET_TAG_SHIFT;
        const bool knows = (*entry ^ wanted) >> TARGET_TAG_SHIFT == 0;
        right = knows ? *entry == wanted : right;
        if (!right)
            *entry = wanted;
    }
    return right ? REDIRECT_PREDICTED : REDIRECT_AT_EXECUTE;
}

static ALWAYS_INLINE void push_return(branch_unit *unit, uint64_t pc)
{
    if (!unit->returns)
        return;
    unit->top = unit->top + 1 == unit->returns->entries ? 0 : unit->top + 1;
    *(uint64_t *)wb_sram_at(unit->returns, unit->top) = pc;
}

/* The stack holds the calls' own addresses, because a trace does not say how long a call was. */
static ALWAYS_INLINE redirect follow_return(branch_unit *unit, uint64_t pc, uint64_t target)
{
    if (!unit->returns)
        return follow_indirect(unit, pc, target);
    const uint64_t call = *(const uint64_t *)wb_sram_at(unit->returns, unit->top);
    unit->top = (unit->top ? unit->top : unit->returns->entries) - 1;
    return target - call - 1 < LONGEST_INSTRUCTION ? REDIRECT_PREDICTED : REDIRECT_AT_EXECUTE;
}

static ALWAYS_INLINE redirect follow_direct(branch_unit *unit, uint64_t pc, uint64_t target)
{
    return exchange_in_btb(unit, pc, target) == target ? REDIRECT_PREDICTED : REDIRECT_AT_DECODE;
}

static ALWAYS_INLINE bool is_conditional(branch_kind kind)
{
    return kind == BRANCH_CONDITIONAL || RARELY(kind == BRANCH_OTHER);
}

static ALWAYS_INLINE open_branch branch_of(const block *code)
{
    return (open_branch){branch_address(code), code->address + code->size, (branch_kind)code->branch};
}

static ALWAYS_INLINE redirect follow(branch_unit *unit, open_branch last, uint64_t target)
{
    if (is_conditional(last.kind)) {
        const bool taken = target != last.fall_through;
        const bool right = unit->predictor->predict(unit->predictor_state, last.pc, taken) == taken;
        const redirect if_right = taken ? follow_direct(unit, last.pc, target) : REDIRECT_NONE;
        return right ? if_right : REDIRECT_AT_EXECUTE;
    }
    if (last.kind == BRANCH_NONE)
        return REDIRECT_NONE;
    if (last.kind == BRANCH_RETURN)
        return follow_return(unit, last.pc, target);
    if (last.kind == BRANCH_CALL || last.kind == BRANCH_INDIRECT_CALL)
        push_return(unit, last.pc);
    return last.kind == BRANCH_CALL || last.kind == BRANCH_JUMP ? follow_direct(unit, last.pc, target)
                                                                : follow_indirect(unit, last.pc, target);
}

static uint64_t cold_accesses(const branch_unit *unit)
{
    uint64_t cold = 0;
    for (size_t i = 0; i < unit->sram_count; i++)
        cold += unit->srams[i]->cold_accesses;
    return cold;
}

void branch_unit_predict(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count,
                         bool counts_cold, uint8_t *redirects)
{
    open_branch last = unit->last;
    for (size_t i = 0; i < count; i++) {
        const block *const next = &table->blocks[ids[i]];
        const uint64_t cold_before = counts_cold ? cold_accesses(unit) : 0;
        const redirect how = follow(unit, last, next->address);
        redirects[i] = (uint8_t)how;
        unit->events[MISSES] += how == REDIRECT_AT_EXECUTE;
        if (counts_cold && how == REDIRECT_AT_EXECUTE)
            unit->events[COLD_MISSES] += cold_accesses(unit) != cold_before;
        last = branch_of(next);
    }
    unit->last = last;
}

void branch_unit_learn(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const block *const next = &table->blocks[ids[i]];
        follow(unit, unit->last, next->address);
        unit->last = branch_of(next);
    }
}

static __attribute__((noinline)) void follow_unconditional(branch_unit *unit, const block *code,
                                                           uint64_t target)
{
    follow(unit, branch_of(code), target);
}

static __attribute__((noinline, cold)) void renew_in_btb(branch_unit *unit, uint64_t pc, uint64_t target)
{
    follow_direct(unit, pc, target);
}

/* A direct branch reaches the BTB only the first time that it is taken. Nothing here hangs on the direction,
 * so the host does not repeat the program's mispredictions. Returns the new path. */
static ALWAYS_INLINE uint64_t skim_direct(branch_unit *unit, uint64_t *renewed, uint64_t pc, uint64_t target,
                                          bool taken, uint64_t path)
{
    const uint64_t if_taken = -(uint64_t)taken, key = pc & if_taken;
    if (RARELY(renewed[key % SKIM_SLOTS] != key)) {
        renewed[key % SKIM_SLOTS] = key;
        if (taken)
            renew_in_btb(unit, pc, target);
    }
    return path ^ ((path ^ path_after(path, target)) & if_taken);
}

/* Learns the branches between the blocks. */
static ALWAYS_INLINE void skim_with(branch_unit *unit, const block *blocks, const uint32_t *ids, size_t count,
                                    bool (*predict)(void *, uint64_t, bool), void *state)
{
    uint64_t renewed[SKIM_SLOTS] = {0}, path = unit->path;
    const block *code = &blocks[*ids];
    for (const uint32_t *const end = ids + count; ++ids < end;) {
        const block *const next = &blocks[*ids];
        const open_branch last = branch_of(code);
        const uint64_t target = next->address;
        if (!RARELY(!is_conditional(last.kind))) {
            const bool taken = target != last.fall_through;
            predict(state, last.pc, taken);
            path = skim_direct(unit, renewed, last.pc, target, taken, path);
        } else if (last.kind == BRANCH_JUMP) {
            path = skim_direct(unit, renewed, last.pc, target, true, path);
        } else if (last.kind != BRANCH_NONE) {
            unit->path = path;
            follow_unconditional(unit, code, target);
            path = unit->path;
        }
        code = next;
    }
    unit->path = path;
    unit->last = branch_of(code);
}

static AVX2_VARIANT void skim_with_gshare(branch_unit *unit, const block *blocks, const uint32_t *ids,
                                          size_t count)
{
    /* Copies can stay in registers; the originals would be read again after every store to a counter. */
    gshare *const predictor = unit->predictor_state;
    wb_sram counters = *predictor->counters;
    gshare copy = {&counters, predictor->history, predictor->mask};
    skim_with(unit, blocks, ids, count, gshare_predict, &copy);
    *predictor->counters = counters;
    predictor->history = copy.history;
}

static void skim_some(branch_unit *unit, const block *blocks, const uint32_t *ids, size_t count)
{
    if (unit->predictor == &part_gshare && cpu_has_avx2())
        skim_with_gshare(unit, blocks, ids, count);
    else
        skim_with(unit, blocks, ids, count, unit->predictor->predict, unit->predictor_state);
}

void branch_unit_skim(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count)
{
    for (size_t done = 0; done < count; done += SKIM_BLOCKS) {
        branch_unit_learn(unit, table, ids + done, 1);
        skim_some(unit, table->blocks, ids + done, count - done < SKIM_BLOCKS ? count - done : SKIM_BLOCKS);
    }
}
