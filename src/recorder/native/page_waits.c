#include "recorder/native/page_waits.h"

#include "recorder/native/kernel/rseq.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/regions.h"
#include "recorder/native/translate/cache.h"
#include "recorder/native/translate/helpers.h"
#include "recorder/native/turns.h"
#include "recorder/native/vectors.h"

#include <asm/prctl.h>

/* The processor sets it for an instruction that it has begun and must take up again. */
enum { RESUME_FLAG = 1 << 16, LINE_BYTES = 64 };

static bool touch(memory_access access, const volatile int32_t *caught)
{
    thread *const self = turn_offer();
    if (!self)
        return true;
    for (uint64_t next = access.address; next < access.address + access.bytes;
         next = page_start(next) + PAGE_BYTES)
        touch_byte(next, access.writes, caught);
    return turn_reclaim(self);
}

bool await_memory(uint64_t address, uint64_t bytes, bool writes)
{
    return touch((memory_access){.address = address, .bytes = bytes, .writes = writes}, &(int32_t){0});
}

/* The next page is asked for only if the code runs on into it, since it may never be supplied. */
static bool reaches_next_page(uint64_t address)
{
    const uint64_t end = page_end(address + 1);
    if (end - address > MAX_BLOCK_INSTRUCTIONS * LONGEST_INSTRUCTION || !accessible_bytes(end, 1, PROT_EXEC))
        return false;
    for (decoded one;; address += one.length) {
        const decode_result result = decode(address, (const uint8_t *)address, end - address, &one);
        if (result != DECODED || one.flow != FLOW_ON)
            return result == DECODE_CUT_OFF;
    }
}

bool await_code(thread *self)
{
    const uint64_t pc = self->cpu.pc;
    if (!turns_are_shared() || !accessible_bytes(pc, 1, PROT_EXEC))
        return true;
    if (await_memory(pc, 1, false) && (!reaches_next_page(pc) || await_memory(page_end(pc + 1), 1, false)))
        return true;
    rseq_interrupt(self);
    return false;
}

static bool is_in_body_of_block(uint64_t place)
{
    const translation *const block = place >= CODE_START && place < AREA_END ? cache_holder_of(place) : NULL;
    return block && place >= (uint64_t)block->entry + block->places[0].offset &&
           place < (uint64_t)block->entry + block->places[block->count].offset;
}

/* Zydis may read a stack canary from thread-local storage, which the program need not have. */
static bool decode_in_handler(thread *self, uint64_t place, decoded *found)
{
    uint64_t base = 0;
    SYSTEM_CALL(arch_prctl, ARCH_GET_FS, &base);
    SYSTEM_CALL(arch_prctl, ARCH_SET_FS, self->handler_stack);
    const decode_result result = decode(place, (const uint8_t *)place, LONGEST_INSTRUCTION, found);
    SYSTEM_CALL(arch_prctl, ARCH_SET_FS, base);
    return result == DECODED;
}

/* A gather or scatter clears the mask of each element that it is done with, so it waits for the first that is
 * left. */
static uint64_t first_address(const memory_operand *operand, const uint64_t *registers, const void *vectors)
{
    if (operand->kind < OPERAND_ELEMENTS)
        return address_of_operand(operand, registers, registers[operand->index]);
    if (operand->kind == OPERAND_ELEMENTS) {
        vectors_read_register(vectors, operand->index_vector, NEAR->indices);
        (operand->has_mask_register ? vectors_read_mask : vectors_read_register)(vectors, operand->mask,
                                                                                 NEAR->mask);
    }
    uint64_t address = 0;
    for (uint32_t word = 0; word < operand->words && !address; word++)
        address = address_of_word(operand, registers, word);
    return address;
}

bool is_in_page_fault(thread *self, const ucontext_t *context)
{
    _Static_assert((int)MAX_AWAITED_ACCESSES >= MAX_MEMORY_OPERANDS, "one for each operand");
    const greg_t *const slots = context->uc_mcontext.gregs;
    const uint64_t place = (uint64_t)slots[REG_RIP];
    decoded copy;
    if (!(slots[REG_EFL] & RESUME_FLAG) || !is_in_body_of_block(place) ||
        !decode_in_handler(self, place, &copy))
        return false;
    uint64_t registers[GENERAL_REGISTERS + 1] = {[NO_REGISTER] = 0};
    for (size_t i = 0; i < GENERAL_REGISTERS; i++)
        registers[i] = (uint64_t)slots[context_slots[i]];
    /* The instructions that the recorder adds access only its own memory. */
    bool is_the_programs = false;
    for (size_t i = 0; i < copy.operand_count; i++) {
        const memory_operand *const operand = &copy.operands[i];
        const uint64_t address = first_address(operand, registers, context->uc_mcontext.fpregs),
                       bytes = operand->kind == OPERAND_LINES ? operand->words * LINE_BYTES : operand->size;
        self->awaited_accesses[i] = (memory_access){.address = address,
                                                    .bytes = accessible_bytes(address, bytes, ANY_ACCESS),
                                                    .writes = operand->stores};
        is_the_programs |= self->awaited_accesses[i].bytes > 0;
    }
    return is_the_programs;
}

void await_accesses(thread *self)
{
    if (!self->signal.number)
        rseq_interrupt(self);
    for (size_t i = 0; i < MAX_AWAITED_ACCESSES; i++) {
        touch(self->awaited_accesses[i], &self->signal.number);
        self->awaited_accesses[i] = (memory_access){0};
    }
}
