#include "recorder/native/translate/helpers.h"

#include "recorder/native/translate/lookup.h"

enum { ADDRESS_BITS = 48 };

struct helper_job {
    bool searches;
    run_mode run_mode;
    memory_operand operand;
    memory_place words;
    uint64_t flags;
};

HELPER uint64_t address_of_operand(const memory_operand *operand, const uint64_t registers[GENERAL_REGISTERS],
                                   uint64_t index)
{
    const uint64_t offset = (operand->base == NO_REGISTER ? 0 : registers[operand->base]) +
                            index * operand->scale + (uint64_t)operand->displacement;
    return (operand->wraps ? (uint32_t)offset : offset) + (operand->segment == SEGMENT_FS   ? NEAR->fs_base
                                                           : operand->segment == SEGMENT_GS ? NEAR->gs_base
                                                                                            : 0);
}

static HELPER uint64_t sign_extended(uint64_t value, uint32_t bytes)
{
    return (uint64_t)(bytes == 2 ? (int16_t)value : bytes == 4 ? (int32_t)value : (int64_t)value);
}

/* 0 for one that the mask leaves out. */
static HELPER uint64_t address_of_element(const memory_operand *operand, const uint64_t *registers,
                                          uint32_t element)
{
    const bool is_active = operand->has_mask_register ? NEAR->mask[element / 8] >> element % 8 & 1
                                                      : NEAR->mask[(element + 1) * operand->size - 1] >> 7;
    uint64_t index = 0;
    for (uint32_t i = operand->index_size; i-- > 0;)
        index = index << 8 | NEAR->indices[element * operand->index_size + i];
    return is_active ? address_of_operand(operand, registers, sign_extended(index, operand->index_size)) : 0;
}

HELPER uint64_t address_of_word(const memory_operand *operand, const uint64_t *registers, uint32_t word)
{
    if (operand->kind == OPERAND_ELEMENTS)
        return address_of_element(operand, registers, word);
    if (operand->kind == OPERAND_TABLE)
        return address_of_operand(operand, registers, (uint8_t)registers[RAX]);
    const uint64_t start =
        address_of_operand(operand, registers, operand->index == NO_REGISTER ? 0 : registers[operand->index]);
    const uint64_t bytes =
        (uint64_t)((int64_t)sign_extended(registers[operand->bit_number], operand->size) >> 3);
    return start + (bytes & ~(uint64_t)(operand->size - 1));
}

HELPER void run_helper(uint64_t registers[GENERAL_REGISTERS], const helper_job *job)
{
    if (job->searches) {
        NEAR->after_lookup = (uint64_t)lookup_search(job->run_mode, registers[SPARE]);
        return;
    }
    registers[RSP] = NEAR->program_stack;
    uint64_t *const words = (uint64_t *)(registers[job->words.base] + (uint64_t)job->words.displacement);
    for (uint32_t i = 0; i < job->operand.words; i++)
        words[i] =
            (address_of_word(&job->operand, registers, i) & ((UINT64_C(1) << ADDRESS_BITS) - 1)) | job->flags;
}

static void emit_job(emitter *out, const helper_job *job)
{
    const uint32_t low = (uint32_t)(uint64_t)job, high = (uint32_t)((uint64_t)job >> 32);
    emit_near_store(out, &NEAR->program_stack, RSP);
    emit_near_load(out, RSP, &NEAR->helper_stack_end);
    EMIT(out, 0x68); /* push the argument's low half, */
    emit_bytes(out, &low, sizeof low);
    EMIT(out, 0xc7, 0x44, 0x24, 4); /* store its high half, */
    emit_bytes(out, &high, sizeof high);
    EMIT(out, 0xff); /* and call. */
    emit_near(out, 2, &NEAR->helper, 0);
    emit_near_load(out, RSP, &NEAR->program_stack);
}

void helpers_emit_addresses(emitter *out, const memory_operand *operand, memory_place words, uint64_t flags)
{
    helper_job *const job = cache_allocate(sizeof *job);
    *job = (helper_job){.operand = *operand, .words = words, .flags = flags};
    if (operand->kind == OPERAND_ELEMENTS) {
        emit_near_store_vector(out, NEAR->indices, operand->index_vector, operand->has_mask_register);
        if (operand->has_mask_register)
            emit_near_store_mask(out, NEAR->mask, operand->mask);
        else
            emit_near_store_vector(out, NEAR->mask, operand->mask, false);
    }
    emit_job(out, job);
}

void helpers_emit_search(emitter *out, run_mode which)
{
    static helper_job jobs[RUN_MODES];
    jobs[which] = (helper_job){.searches = true, .run_mode = which};
    emit_job(out, &jobs[which]);
    emit_near_jump_through(out, &NEAR->after_lookup);
}
