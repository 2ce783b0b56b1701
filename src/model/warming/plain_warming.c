#include "model/warming/plain_warming.h"

void warm_access(hierarchy *system, uint64_t word, uint64_t space, block_access made)
{
    const uint64_t address = word_address(word) ^ space;
    if (!word_address(word) || made.reach == REACH_NONE)
        return;
    hierarchy_translate(system, address, bytes_reached(made.reach), UNTIMED);
    if (made.reach == REACH_FLUSH)
        hierarchy_flush(system, address, UNTIMED);
    else if (made.reach == REACH_STREAM)
        hierarchy_stream(system, address, UNTIMED);
    else
        hierarchy_data(system, address, bytes_reached(made.reach),
                       is_load(word, made.reach) ? ACCESS_LOAD : ACCESS_STORE, made.pc, UNTIMED);
}

size_t warm_block_plainly(hierarchy *system, const uint64_t *header, uint64_t space, const block_table *table)
{
    const block *const code = &table->blocks[header_block(*header)];
    hierarchy_fetch(system, code, space, UNTIMED);
    for (size_t i = 0; i < code->accesses; i++)
        warm_access(system, header[1 + i], space, table->accesses[code->first_access + i]);
    return 1U + code->accesses;
}

void warm_plainly(hierarchy *system, const stretch *code, const block_table *table)
{
    for (size_t done = 0; done < code->word_count;)
        done += warm_block_plainly(system, code->words + done, code->space, table);
}
