#include "model/warming/plain_warming.h"

void warm_access(hierarchy *system, const block_access *made, uint64_t address)
{
    tlb_translate(system->dtlb, address, UNTIMED);
    if (made->action == ACTION_FLUSH)
        hierarchy_flush(system, address, UNTIMED);
    else if (made->action == ACTION_STREAM)
        hierarchy_stream(system, address, UNTIMED);
    else
        hierarchy_data(system, address, made->size, made->action == ACTION_STORE ? ACCESS_STORE : ACCESS_LOAD,
                       made->pc, UNTIMED);
}

size_t warm_block_plainly(hierarchy *system, const uint64_t *header, uint64_t space, const block_table *table)
{
    const block *const code = &table->blocks[header_block(*header)];
    hierarchy_fetch(system, code, space, UNTIMED);
    for (size_t i = 0; i < code->accesses; i++) {
        const block_access *const made = &table->accesses[code->first_access + i];
        const uint64_t address = word_address(header[1 + i]);
        if (address && made->action != ACTION_NONE)
            warm_access(system, made, address ^ space);
    }
    return 1U + code->accesses;
}

void warm_plainly(hierarchy *system, const stretch *code, const block_table *table)
{
    for (size_t done = 0; done < code->word_count;)
        done += warm_block_plainly(system, code->words + done, code->space, table);
}
