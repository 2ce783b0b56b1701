/* What blocks leave in the op cache. Like the predictors, it needs no more than their order. */
#include "model/core/rename.h"

void core_warm_op_cache(core *cpu, const uint32_t *ids, size_t count, uint64_t space,
                        const block_table *table)
{
    for (size_t i = 0; i < count && cpu->front.cached; i++) {
        const block *const code = &table->blocks[ids[i]];
        uint64_t pc = code->address;
        for (const instruction *one = code->instructions;
             one < code->instructions + code->count && !is_string_lines(code); pc += one++->length)
            op_cache_access(cpu->front.cached, pc ^ space, one->length, crack(cpu, one).decoded);
    }
}
