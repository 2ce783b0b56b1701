#include "recorder/native/translate/decoder.h"

#include <Zydis/Zydis.h>
#include <string.h>

enum { LINE = 64, XSAVE_LINES = 13, SYSTEM_CALL_32 = 0x80 };

typedef struct zydis_form {
    ZydisDecodedInstruction about;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
} zydis_form;

static general_register general(ZydisRegister name)
{
    const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    return whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15
               ? (general_register)(whole - ZYDIS_REGISTER_RAX)
               : NO_REGISTER;
}

static flow flow_of_branch(const zydis_form *form)
{
    const bool is_direct = form->operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
    if (form->about.meta.branch_type == ZYDIS_BRANCH_TYPE_FAR)
        return FLOW_UNSUPPORTED;
    switch (form->about.mnemonic) {
    case ZYDIS_MNEMONIC_JMP:
        return is_direct ? FLOW_JUMP : FLOW_INDIRECT_JUMP;
    case ZYDIS_MNEMONIC_CALL:
        return is_direct ? FLOW_CALL : FLOW_INDIRECT_CALL;
    case ZYDIS_MNEMONIC_RET:
        return FLOW_RETURN;
    default:
        return form->about.opcode >= 0xe0 ? FLOW_COUNTED : FLOW_CONDITIONAL;
    }
}

static flow flow_of(const zydis_form *form)
{
    const ZydisDecodedInstruction *const about = &form->about;
    switch (about->mnemonic) {
    case ZYDIS_MNEMONIC_SYSCALL:
        return FLOW_SYSTEM_CALL;
    case ZYDIS_MNEMONIC_CPUID:
        return FLOW_CPUID;
    case ZYDIS_MNEMONIC_XGETBV:
        return FLOW_XGETBV;
    case ZYDIS_MNEMONIC_PAUSE:
        return FLOW_PAUSE;
    case ZYDIS_MNEMONIC_WRFSBASE:
        return FLOW_FS_BASE;
    case ZYDIS_MNEMONIC_WRGSBASE:
        return FLOW_GS_BASE;
    case ZYDIS_MNEMONIC_XBEGIN:
        return FLOW_TRANSACTION;
    case ZYDIS_MNEMONIC_XEND:
    case ZYDIS_MNEMONIC_XABORT:
        return FLOW_ON;
    case ZYDIS_MNEMONIC_INT:
        return form->operands[0].imm.value.u == SYSTEM_CALL_32 ? FLOW_UNSUPPORTED : FLOW_TRAP;
    case ZYDIS_MNEMONIC_INT1:
    case ZYDIS_MNEMONIC_INT3:
    case ZYDIS_MNEMONIC_UD2:
    case ZYDIS_MNEMONIC_HLT:
        return FLOW_TRAP;
    case ZYDIS_MNEMONIC_SYSENTER:
    case ZYDIS_MNEMONIC_IRET:
    case ZYDIS_MNEMONIC_IRETD:
    case ZYDIS_MNEMONIC_IRETQ:
        return FLOW_UNSUPPORTED;
    default:
        break;
    }
    if (about->meta.branch_type != ZYDIS_BRANCH_TYPE_NONE)
        return flow_of_branch(form);
    const bool repeats =
        about->attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE);
    return repeats && about->meta.category == ZYDIS_CATEGORY_STRINGOP ? FLOW_STRING : FLOW_ON;
}

static flag_use flag_use_of(const ZydisDecodedInstruction *about)
{
    switch (about->mnemonic) {
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_SUB:
    case ZYDIS_MNEMONIC_CMP:
    case ZYDIS_MNEMONIC_NEG:
    case ZYDIS_MNEMONIC_TEST:
    case ZYDIS_MNEMONIC_AND:
    case ZYDIS_MNEMONIC_OR:
    case ZYDIS_MNEMONIC_XOR:
    case ZYDIS_MNEMONIC_COMISS:
    case ZYDIS_MNEMONIC_COMISD:
    case ZYDIS_MNEMONIC_UCOMISS:
    case ZYDIS_MNEMONIC_UCOMISD:
        return FLAGS_REPLACED;
    default:
        /* Shifts, multiplies and the like keep some flags, for some operands or on some processors. */
        return about->cpu_flags->tested ? FLAGS_READ : FLAGS_NOT_READ;
    }
}

static operand_kind kind_of(const zydis_form *form, const ZydisDecodedOperand *operand)
{
    const ZydisDecodedInstruction *const about = &form->about;
    switch (about->mnemonic) {
    case ZYDIS_MNEMONIC_CLFLUSH:
    case ZYDIS_MNEMONIC_CLFLUSHOPT:
    case ZYDIS_MNEMONIC_CLWB:
    case ZYDIS_MNEMONIC_CLDEMOTE:
        return OPERAND_FLUSHED;
    case ZYDIS_MNEMONIC_BT:
    case ZYDIS_MNEMONIC_BTC:
    case ZYDIS_MNEMONIC_BTR:
    case ZYDIS_MNEMONIC_BTS:
        return form->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER ? OPERAND_BIT_STRING : OPERAND_PLAIN;
    case ZYDIS_MNEMONIC_XLAT:
        return OPERAND_TABLE;
    default:
        break;
    }
    if (operand->mem.type == ZYDIS_MEMOP_TYPE_VSIB)
        return OPERAND_ELEMENTS;
    if (operand->size > 8 * LINE)
        return OPERAND_LINES;
    const char *const name = ZydisMnemonicGetString(about->mnemonic);
    if ((strstr(name, "movnt") && !strstr(name, "movntdqa")) || strstr(name, "maskmovdqu") ||
        !strcmp(name, "maskmovq"))
        return OPERAND_NON_TEMPORAL;
    const bool is_masked = about->avx.mask.reg > ZYDIS_REGISTER_K0 || strstr(name, "maskmov");
    return is_masked || strstr(name, "prefetch") ? OPERAND_UNCHECKED : OPERAND_PLAIN;
}

static void describe_elements(const zydis_form *form, const ZydisDecodedOperand *operand, memory_operand *to)
{
    const ZydisDecodedInstruction *const about = &form->about;
    to->has_mask_register = about->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX;
    to->index_size = about->opcode & 1 ? 8 : 4;
    to->size = (to->has_mask_register ? about->raw.evex.W : about->raw.vex.W) ? 8 : 4;
    to->words =
        (uint8_t)(about->avx.vector_length / 8 / (to->size > to->index_size ? to->size : to->index_size));
    to->index_vector = (uint8_t)ZydisRegisterGetId(operand->mem.index);
    to->mask = (uint8_t)ZydisRegisterGetId(to->has_mask_register ? about->avx.mask.reg
                                                                 : form->operands[2].reg.value);
}

static void describe_relative(const ZydisDecodedInstruction *about, uint64_t address, relative_operand *to)
{
    *to = (relative_operand){true, address, about->raw.modrm.offset, about->raw.disp.offset, 0, 0, 0};
    if (about->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX ||
        about->encoding == ZYDIS_INSTRUCTION_ENCODING_XOP ||
        (about->encoding == ZYDIS_INSTRUCTION_ENCODING_VEX && about->raw.vex.size == 3)) {
        /* The prefix is followed by the opcode and ModRM, and holds the bit inverted in its second byte. */
        to->extension = (uint8_t)(to->modrm - (about->encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX ? 4 : 3));
        to->extension_bit = to->low_register_value = 0x20;
    } else if (about->encoding != ZYDIS_INSTRUCTION_ENCODING_VEX &&
               (about->attributes & ZYDIS_ATTRIB_HAS_REX)) {
        to->extension = about->raw.rex.offset;
        to->extension_bit = 1;
    }
}

static void add_memory_operand(const zydis_form *form, const ZydisDecodedOperand *operand, decoded *to)
{
    const ZydisDecodedInstruction *const about = &form->about;
    const bool is_stack =
        operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN && operand->mem.segment == ZYDIS_REGISTER_SS;
    memory_operand added = {
        .kind = kind_of(form, operand),
        .base = general(operand->mem.base),
        .index = general(operand->mem.index),
        .scale = operand->mem.scale ? operand->mem.scale : 1,
        .displacement = is_stack ? 0 : operand->mem.disp.value,
        .segment = operand->mem.segment == ZYDIS_REGISTER_FS   ? SEGMENT_FS
                   : operand->mem.segment == ZYDIS_REGISTER_GS ? SEGMENT_GS
                                                               : SEGMENT_FLAT,
        .wraps = about->address_width == 32 && !is_stack,
        .loads = operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ,
        .stores = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE,
        .size = (uint8_t)(operand->size > 8 * LINE ? LINE
                          : operand->size < 8      ? 1
                                                   : operand->size / 8),
        .words = 1,
        .bit_number = form->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER
                          ? general(form->operands[1].reg.value)
                          : NO_REGISTER,
    };
    if (operand->mem.base == ZYDIS_REGISTER_RIP || operand->mem.base == ZYDIS_REGISTER_EIP) {
        added.displacement += (int64_t)(to->address + to->length);
        describe_relative(about, (uint64_t)added.displacement, &to->relative);
    }
    if (is_stack && added.stores)
        added.displacement = -added.size;
    if (about->mnemonic == ZYDIS_MNEMONIC_POP && !is_stack && added.base == RSP)
        added.displacement += added.size; /* Its address is worked out after the pop */
    if (added.kind == OPERAND_ELEMENTS)
        describe_elements(form, operand, &added);
    if (added.kind == OPERAND_LINES) /* What xsave takes depends on the host, so it is given as for AVX. */
        added.words =
            operand->size > 8 * 512 ? XSAVE_LINES : (uint8_t)((operand->size / 8 + LINE - 1) / LINE);
    if (strstr(to->name, "prefetch") || added.kind == OPERAND_FLUSHED)
        added.size = 1;
    added.loads &= !(added.kind == OPERAND_LINES && added.stores); /* xsave reads only its header */
    const bool is_accessed =
        (operand->mem.type == ZYDIS_MEMOP_TYPE_MEM || operand->mem.type == ZYDIS_MEMOP_TYPE_VSIB) &&
        about->mnemonic != ZYDIS_MNEMONIC_NOP && (added.loads || added.stores);
    if (is_accessed && to->operand_count < MAX_MEMORY_OPERANDS)
        to->operands[to->operand_count++] = added;
}

static void add_operand(const zydis_form *form, const ZydisDecodedOperand *operand, decoded *to)
{
    uint32_t used = 0;
    if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER)
        used = 1U << general(operand->reg.value);
    if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE)
        to->written_registers |= (uint16_t)used;
    if (operand->type == ZYDIS_OPERAND_TYPE_IMMEDIATE && operand->imm.is_relative)
        to->target = to->address + to->length + operand->imm.value.u;
    if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
        used = 1U << general(operand->mem.base) | 1U << general(operand->mem.index);
        add_memory_operand(form, operand, to);
    }
    to->used_registers |= (uint16_t)used;
}

decode_result decode(uint64_t address, const uint8_t *bytes, size_t available, decoded *found)
{
    ZydisDecoder decoder;
    zydis_form form;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    const ZyanStatus status =
        available ? ZydisDecoderDecodeFull(&decoder, bytes, available, &form.about, form.operands)
                  : ZYDIS_STATUS_NO_MORE_DATA;
    if (!ZYAN_SUCCESS(status))
        return status == ZYDIS_STATUS_NO_MORE_DATA ? DECODE_CUT_OFF : DECODE_INVALID;
    const ZydisDecodedOperand *const first = &form.operands[0];
    *found = (decoded){
        .address = address,
        .length = form.about.length,
        .flow = flow_of(&form),
        .name = ZydisMnemonicGetString(form.about.mnemonic),
        .condition = form.about.opcode & 15,
        .popped = first->type == ZYDIS_OPERAND_TYPE_IMMEDIATE ? (uint16_t)first->imm.value.u : 0,
        .target_register =
            first->type == ZYDIS_OPERAND_TYPE_REGISTER ? general(first->reg.value) : NO_REGISTER,
        .used_registers = 1 << RSP,
        .flags = flag_use_of(&form.about),
    };
    memcpy(found->bytes, bytes, found->length);
    for (size_t i = 0; i < form.about.operand_count; i++)
        add_operand(&form, &form.operands[i], found);
    return DECODED;
}

bool compares_strings(const decoded *one)
{
    return !strncmp(one->name, "cmps", 4) || !strncmp(one->name, "scas", 4);
}

recorded_instruction accesses_of(const decoded *one)
{
    recorded_instruction made = {.length = one->length};
    for (const memory_operand *operand = one->operands; operand < one->operands + one->operand_count;
         operand++) {
        made.loads = (uint8_t)(made.loads + (operand->loads ? operand->words : 0));
        made.stores = (uint8_t)(made.stores + (operand->stores ? operand->words : 0));
        made.load_size = operand->loads ? operand->size : made.load_size;
        made.store_size = operand->stores ? operand->size : made.store_size;
    }
    return made;
}
