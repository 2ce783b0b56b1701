#include "model/branch/branch_unit.h"

#include "base/hash.h"
#include "base/memory.h"
#include "model/branch/gshare.h"
#include "model/parts/setup.h"

#include <string.h>

enum { LONGEST_INSTRUCTION = 15, DIRECT_CALL_BYTES = 5, PATH_STEP_BITS = 8, TARGET_TAG_SHIFT = 48 };

_Static_assert((int)WB_CONDITIONAL == BRANCH_CONDITIONAL && (int)WB_RETURN == BRANCH_RETURN,
               "the two lists of kinds agree");

static target_part set_up_targets(inventory *owned, const machine_config *config, const wb_about *part,
                                  wb_context figures)
{
    return (target_part){(const wb_target_predictor *)part, part_set_up(owned, config, part, figures)};
}

static void register_counters(branch_unit *unit, inventory *owned)
{
    static const char *const names[BRANCH_KIND_COUNT] = {
        [BRANCH_CONDITIONAL] = "conditional_mispredictions",
        [BRANCH_OTHER] = "conditional_mispredictions",
        [BRANCH_INDIRECT_JUMP] = "indirect_jump_mispredictions",
        [BRANCH_INDIRECT_CALL] = "indirect_call_mispredictions",
        [BRANCH_RETURN] = "return_mispredictions"};
    for (size_t kind = 0; kind < BRANCH_KIND_COUNT; kind++)
        if (names[kind]) {
            inventory_count_event(owned, MISSES, &unit->mispredictions[kind]);
            inventory_count_named(owned, names[kind], &unit->mispredictions[kind]);
        }
    inventory_count_event(owned, COLD_MISSES, &unit->cold_mispredictions);
    inventory_count_named(owned, "decode_redirects", &unit->decode_redirects);
}

void branch_unit_init(branch_unit *unit, inventory *owned, const machine_config *config)
{
    memset(unit, 0, sizeof *unit);
    unit->predictor = config->predictor;
    const size_t first_sram = owned->sram_count;
    owned->owner = BRANCH;
    register_counters(unit, owned);
    unit->predictor_state = part_set_up(owned, config, config->predictor,
                                        (wb_context){.entries = config->predictor_entries,
                                                     .local_histories = config->local_histories,
                                                     .history = config->history});
    const bool is_btb_alone = ((const wb_target_predictor *)config->btb_part)->predicts_all_kinds;
    if (config->indirect_entries && !is_btb_alone && config->indirect == &part_path.about)
        unit->indirect = inventory_sram(owned, "indirect", config->indirect_entries, sizeof(uint64_t));
    else if (config->indirect_entries && !is_btb_alone)
        unit->indirect_part = set_up_targets(owned, config, config->indirect,
                                             (wb_context){.entries = config->indirect_entries});
    if (config->return_stack && !is_btb_alone)
        unit->returns = inventory_sram(owned, "returns", config->return_stack, sizeof(uint64_t));
    unit->sram_count = owned->sram_count - first_sram;
    unit->srams = inventory_allocate(owned, unit->sram_count + 1, sizeof(wb_sram *));
    for (size_t i = 0; i < unit->sram_count; i++)
        unit->srams[i] = owned->srams[first_sram + i].sram;
    owned->owner = BTB;
    const bool is_own = config->btb_part == &part_lru_btb.about;
    lru_table_init(&unit->btb, owned, "tags", is_own ? config->btb.entries : 1,
                   is_own ? config->btb.ways : 1);
    if (!is_own)
        unit->btb_part = set_up_targets(
            owned, config, config->btb_part,
            (wb_context){.sets = config->btb.entries / config->btb.ways, .ways = config->btb.ways});
    unit->shows_instructions = ((const wb_predictor *)unit->predictor)->pass ||
                               (unit->btb_part.part && unit->btb_part.part->pass) ||
                               (unit->indirect_part.part && unit->indirect_part.part->pass);
}

bool branch_units_agree(const machine_config *one, const machine_config *other)
{
    return config_compare(one, other, "branch.") == SAME_MACHINE && one->btb.entries == other->btb.entries &&
           one->btb.ways == other->btb.ways;
}

static ALWAYS_INLINE uint64_t path_after(uint64_t path, uint64_t target)
{
    return path << PATH_STEP_BITS ^ target;
}

/* Returns the target that the unit's own BTB held, or 0, and stores the new one. */
static ALWAYS_INLINE uint64_t exchange_in_btb(branch_unit *unit, uint64_t pc, uint64_t target)
{
    uint64_t *const held = lru_table_access(&unit->btb, branch_index(pc), branch_index(pc));
    const uint64_t old = *held;
    *held = target;
    return old;
}

/* What other parts have answered for the present branch; 0 where they do not know. */
typedef struct answers {
    uint64_t btb, indirect;
} answers;

/* For a taken branch. */
static ALWAYS_INLINE uint64_t btb_target(branch_unit *unit, uint64_t pc, uint64_t target,
                                         const answers *given)
{
    unit->path = path_after(unit->path, target);
    if (!given || !unit->btb_part.part)
        return exchange_in_btb(unit, pc, target);
    unit->btb.accesses++;
    unit->btb.misses += !given->btb;
    return given->btb;
}

/* A tagged table, indexed by the branch and the path to it, takes over where the last target was wrong. */
static redirect follow_indirect(branch_unit *unit, uint64_t pc, uint64_t target, const answers *given)
{
    const uint64_t hash = hash_to_bits(pc ^ unit->path ^ unit->path >> 32, 48);
    const uint64_t last_target = btb_target(unit, pc, target, given);
    if (unit->btb_part.part == &part_perfect_btb)
        return REDIRECT_PREDICTED;
    bool right = (given && given->indirect ? given->indirect : last_target) == target;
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

/* Code calls the next instruction to learn its own address, and never returns there, so chips push nothing.
 * A trace does not say how long a call was, but no function begins as near as that. */
static ALWAYS_INLINE bool calls_next(open_branch call, uint64_t target)
{
    return RARELY(target == call.fall_through || target - call.pc - 1 < DIRECT_CALL_BYTES);
}

static ALWAYS_INLINE void push_return(branch_unit *unit, uint64_t pc)
{
    if (!unit->returns)
        return;
    unit->top = unit->top + 1 == unit->returns->entries ? 0 : unit->top + 1;
    *(uint64_t *)wb_sram_at(unit->returns, unit->top) = pc;
}

/* The stack holds the calls' own addresses, because a trace does not say how long a call was. */
static ALWAYS_INLINE redirect follow_return(branch_unit *unit, uint64_t pc, uint64_t target,
                                            const answers *given)
{
    if (!unit->returns)
        return follow_indirect(unit, pc, target, given);
    const uint64_t call = *(const uint64_t *)wb_sram_at(unit->returns, unit->top);
    unit->top = (unit->top ? unit->top : unit->returns->entries) - 1;
    return target - call - 1 < LONGEST_INSTRUCTION ? REDIRECT_PREDICTED : REDIRECT_AT_EXECUTE;
}

static ALWAYS_INLINE redirect follow_direct(branch_unit *unit, uint64_t pc, uint64_t target,
                                            const answers *given)
{
    return btb_target(unit, pc, target, given) == target ? REDIRECT_PREDICTED : REDIRECT_AT_DECODE;
}

/* The default predictor is spared the calls. */
static ALWAYS_INLINE bool direction_is_right(branch_unit *unit, open_branch last, uint64_t target)
{
    const wb_branch branch = event_of(last, target);
    if (unit->predictor == &part_gshare.about)
        return branch.kind != WB_CONDITIONAL ||
               gshare_resolve(unit->predictor_state, last.pc, branch.taken) == branch.taken;
    return predictor_resolve(unit->predictor, unit->predictor_state, &branch) == branch.taken ||
           branch.kind != WB_CONDITIONAL;
}

/* `given` is NULL where the unit has only its own BTB and indirect predictor. */
static ALWAYS_INLINE redirect follow_target(branch_unit *unit, open_branch last, uint64_t target,
                                            const answers *given)
{
    if (is_conditional(last.kind))
        return target != last.fall_through ? follow_direct(unit, last.pc, target, given) : REDIRECT_NONE;
    if (last.kind == BRANCH_RETURN)
        return follow_return(unit, last.pc, target, given);
    if ((last.kind == BRANCH_CALL && !calls_next(last, target)) || last.kind == BRANCH_INDIRECT_CALL)
        push_return(unit, last.pc);
    return last.kind == BRANCH_CALL || last.kind == BRANCH_JUMP
               ? follow_direct(unit, last.pc, target, given)
               : follow_indirect(unit, last.pc, target, given);
}

static uint64_t consult(target_part asked, const wb_branch *branch, bool wants_answer)
{
    if (!asked.part)
        return 0;
    if (asked.part == &part_perfect_btb)
        return branch->target;
    const wb_branch question = {.size = sizeof question, .kind = branch->kind, .pc = branch->pc};
    const uint64_t answer = wants_answer ? asked.part->predict(asked.state, &question) : 0;
    asked.part->update(asked.state, branch);
    return answer;
}

static __attribute__((noinline)) redirect follow_with_parts(branch_unit *unit, open_branch last,
                                                            uint64_t target)
{
    const wb_branch branch = event_of(last, target);
    const bool is_on_stack = last.kind == BRANCH_RETURN && unit->returns;
    const bool is_indirect =
        !is_on_stack && (last.kind == BRANCH_INDIRECT_JUMP || last.kind == BRANCH_INDIRECT_CALL ||
                         last.kind == BRANCH_RETURN);
    const answers given = {consult(unit->btb_part, &branch, !is_on_stack),
                           consult(unit->indirect_part, &branch, is_indirect)};
    return follow_target(unit, last, target, &given);
}

static ALWAYS_INLINE bool has_target_parts(const branch_unit *unit)
{
    return unit->btb_part.part || unit->indirect_part.part;
}

static ALWAYS_INLINE redirect follow(branch_unit *unit, open_branch last, uint64_t target)
{
    if (last.kind == BRANCH_NONE)
        return REDIRECT_NONE;
    bool right = direction_is_right(unit, last, target);
    const redirect how = RARELY(has_target_parts(unit)) ? follow_with_parts(unit, last, target)
                                                        : follow_target(unit, last, target, NULL);
    const target_part btb = unit->btb_part;
    if (RARELY(btb.part) && btb.part->insists && is_conditional(last.kind) && btb.part->insists(btb.state))
        right = target != last.fall_through || unit->predictor == &part_perfect.plain.about;
    if (RARELY(unit->predictor == &part_perfect.plain.about) && how == REDIRECT_AT_EXECUTE)
        return REDIRECT_PREDICTED;
    return right ? how : REDIRECT_AT_EXECUTE;
}

static __attribute__((noinline)) void show_instructions(const branch_unit *unit, const block *code)
{
    uint64_t pcs[UINT8_MAX], pc = code->address;
    const uint32_t count = code->count - (uint32_t)(code->count && code->branch != BRANCH_NONE);
    for (uint32_t i = 0; i < count; pc += code->instructions[i++].length)
        pcs[i] = pc;
    const target_part targets[] = {unit->btb_part, unit->indirect_part};
    for (size_t i = 0; i < COUNT_OF(targets) && count; i++)
        if (targets[i].part && targets[i].part->pass)
            targets[i].part->pass(targets[i].state, pcs, count);
    const wb_predictor *const directions = (const wb_predictor *)unit->predictor;
    if (directions->pass && count)
        directions->pass(unit->predictor_state, pcs, count);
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
        unit->mispredictions[last.kind] += how == REDIRECT_AT_EXECUTE;
        unit->decode_redirects += how == REDIRECT_AT_DECODE;
        if (counts_cold && how == REDIRECT_AT_EXECUTE)
            unit->cold_mispredictions += cold_accesses(unit) != cold_before;
        if (RARELY(unit->shows_instructions))
            show_instructions(unit, next);
        last = branch_of(next);
    }
    unit->last = last;
}

void branch_unit_learn(branch_unit *unit, const block_table *table, const uint32_t *ids, size_t count)
{
    open_branch last = unit->last;
    for (size_t i = 0; i < count; i++) {
        const block *const next = &table->blocks[ids[i]];
        follow(unit, last, next->address);
        if (RARELY(unit->shows_instructions))
            show_instructions(unit, next);
        last = branch_of(next);
    }
    unit->last = last;
}
