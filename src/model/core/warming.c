/* Functional warming: what a stretch leaves in the caches, TLBs and op cache, without timing. */
#include "model/core/fetch.h"
#include "model/core/rename.h"

static void warm_op_cache(core *cpu, const block *code, uint64_t space)
{
    uint64_t pc = code->address;
    for (const instruction *one = code->instructions;
         one < code->instructions + code->count && !is_string_lines(code); pc += one++->length)
        op_cache_access(cpu->front.cached, pc ^ space, one->length, crack(cpu, one).decoded);
}

static ALWAYS_INLINE void warm_access(hierarchy *memory, const instruction *code, bool loads,
                                      uint64_t address, uint64_t pc)
{
    tlb_translate(memory->dtlb, address, UNTIMED);
    if (RARELY(code->effect == EFFECT_FLUSH || code->effect == EFFECT_NON_TEMPORAL))
        hierarchy_flush(memory, address, UNTIMED);
    else
        hierarchy_data(memory, address, loads ? code->load_size : code->store_size,
                       loads ? ACCESS_LOAD : ACCESS_STORE, pc, UNTIMED);
}

void core_warm_memory(core *cpu, const stretch *code, const block_table *table)
{
    const uint64_t *words = code->words;
    for (const uint64_t *const end = words + code->word_count; words < end;) {
        const block *const next = &table->blocks[header_block(*words++)];
        fetch_lines(cpu, next, code->space, UNTIMED);
        if (cpu->front.cached)
            warm_op_cache(cpu, next, code->space);
        uint64_t pc = next->address;
        const uint64_t *const block_end = words + next->accesses;
        for (const instruction *one = next->instructions; words < block_end; pc += one++->length)
            for (uint32_t i = 0; i < (uint32_t)one->loads + one->stores; i++) {
                const uint64_t address = word_address(*words++);
                if (address && one->effect != EFFECT_FALSE_ACCESSES)
                    warm_access(cpu->memory, one, i < one->loads, address ^ code->space, pc);
            }
    }
}
