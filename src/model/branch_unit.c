#include "model/branch_unit.h"

#include "base/hash.h"
#include "model/branch/counters.h"

enum { LONGEST_INSTRUCTION = 15, PATH_STEP_BITS = 8, TARGET_TAG_SHIFT = 48 };

void branch_unit_init(branch_unit *unit, workshop *shop, const machine_config *config, uint64_t *counters)
{
    *unit = (branch_unit){.predict = config->predictor->predict};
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
    shop->structure = structure_names[BTB];
    tag_array_init(&unit->btb, shop, config->btb.entries, config->btb.ways, &part_lru);
}

/* The entry of a branch that the hint did not find. A new one holds no target. */
static uint64_t *search_btb(branch_unit *unit, uint64_t line)
{
    wb_access access = {.line = line, .kind = WB_FETCH};
    const uint32_t way = tag_find(&unit->btb, &access);
    if (way != NO_WAY)
        return tag_touch(&unit->btb, &access, way);
    const replacement made = tag_fill(&unit->btb, &access);
    unit->btb_events[MISSES]++;
    unit->btb_events[COLD_MISSES] += !made.was_warm;
    *made.value = 0;
    return made.value;
}

/* Returns the target that the BTB held, or 0, and stores the new one. */
static ALWAYS_INLINE uint64_t exchange_in_btb(branch_unit *unit, uint64_t pc, uint64_t target)
{
    const uint64_t line = branch_index(pc);
    const size_t index = tag_guess(&unit->btb, line);
    uint64_t *const held = RARELY(!tag_holds(&unit->btb, index, line)) ? search_btb(unit, line)
                                                                       : tag_touch_lru(&unit->btb, index);
    unit->btb_events[ACCESSES]++;
    unit->path = unit->path << PATH_STEP_BITS ^ target;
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

static ALWAYS_INLINE redirect follow(branch_unit *unit, const block *next)
{
    const open_branch last = unit->last;
    const uint64_t target = next->address;
    unit->last = (open_branch){branch_address(next), target + next->size, (branch_kind)next->branch};
    if (last.kind == BRANCH_CONDITIONAL || last.kind == BRANCH_OTHER) {
        const bool taken = target != last.fall_through;
        const bool right = unit->predict(unit->predictor_state, last.pc, taken) == taken;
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

redirect branch_unit_follow(branch_unit *unit, const block *next)
{
    return follow(unit, next);
}

void branch_unit_replay(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count)
{
    const block *const blocks = table->blocks;
    for (size_t i = 0; i < count; i++)
        follow(unit, &blocks[ids[i]]);
}
