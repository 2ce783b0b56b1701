#include "recorder/native/translate/block_reader.h"

#include "recorder/native/regions.h"
#include "recorder/native/translate/cache.h"

#include <string.h>
#include <sys/mman.h>

static const uint8_t request[] = REQUEST_CODE;
enum { REQUEST_EXCHANGE_BYTES = 3 };

static bool distrusts_all;

void distrust_all_code(void)
{
    distrusts_all = true;
    cache_drop(0, STACK_END * 2);
}

static bool ends_request(const decoded *one)
{
    uint8_t before[sizeof request];
    return one->length == REQUEST_EXCHANGE_BYTES && one->bytes[1] == request[sizeof request - 2] &&
           copy_from_program(before, one->address + one->length - sizeof before, sizeof before) &&
           !memcmp(before, request, sizeof before);
}

/* Pushes are not counted: code is not written that way. */
static bool may_write_code(const decoded *one)
{
    for (size_t i = 0; i < one->operand_count; i++)
        if (one->operands[i].stores && strcmp(one->name, "push") != 0)
            return true;
    return false;
}

static void claim_code(uint64_t address, code_block *block)
{
    region *const holder = region_at(address);
    holder->has_translations = true;
    block->may_change |= holder->is_shared || (holder->protection & PROT_WRITE);
}

static bool belongs_to(const code_block *block, const decoded *one)
{
    const bool stands_alone = one->flow == FLOW_STRING || one->flow == FLOW_UNSUPPORTED;
    return block->count == 0 ||
           (!stands_alone &&
            __builtin_popcount(block->used_registers | one->used_registers) <= GENERAL_REGISTERS - 2);
}

bool ignores_earlier_flags(const code_block *block)
{
    for (const decoded *one = block->instructions; one < block->instructions + block->count; one++)
        if (one->flags != FLAGS_NOT_READ)
            return one->flags == FLAGS_REPLACED;
    return false;
}

void read_block(uint64_t address, code_block *found)
{
    found->count = 0;
    found->used_registers = found->written_registers = 0;
    found->may_change = distrusts_all;
    const uint64_t end =
        address + accessible_bytes(address, MAX_TRANSLATED_INSTRUCTIONS * LONGEST_INSTRUCTION, PROT_EXEC);
    for (bool goes_on = true; goes_on;) {
        decoded *const one = &found->instructions[found->count];
        found->problem = decode(address, (const uint8_t *)address, end - address, one);
        if (found->problem != DECODED || !belongs_to(found, one))
            return;
        one->flow = ends_request(one) ? FLOW_REQUEST : one->flow;
        found->used_registers |= one->used_registers;
        found->written_registers |= one->written_registers;
        claim_code(address, found);
        address += one->length;
        claim_code(address - 1, found);
        /* Code that may change is checked as its block begins, so a store ends the block. */
        goes_on = ++found->count < MAX_TRANSLATED_INSTRUCTIONS && one->flow == FLOW_ON &&
                  !(found->may_change && may_write_code(one));
    }
}
