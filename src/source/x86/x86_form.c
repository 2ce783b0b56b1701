#include "source/x86/x86_form.h"

enum { SMALL_DISPLACEMENT = 2048 };

/* What an instruction's visible operands are. */
typedef struct operand_survey {
    const ZydisDecodedOperand *memory; /* NULL if there is none */
    bool has_immediate;
    bool writes_general, reads_general;
} operand_survey;

static bool is_general(ZydisRegister name)
{
    const ZydisRegisterClass class = ZydisRegisterGetClass(name);
    return class >= ZYDIS_REGCLASS_GPR8 && class <= ZYDIS_REGCLASS_GPR64;
}

static bool is_stack_pointer(ZydisRegister name)
{
    return ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name) == ZYDIS_REGISTER_RSP;
}

static operand_survey survey(const x86_decoding *decoded)
{
    operand_survey found = {0};
    for (const ZydisDecodedOperand *one = decoded->operands;
         one < decoded->operands + decoded->about.operand_count_visible; one++) {
        const bool general = one->type == ZYDIS_OPERAND_TYPE_REGISTER && is_general(one->reg.value);
        found.memory = one->type == ZYDIS_OPERAND_TYPE_MEMORY ? one : found.memory;
        found.has_immediate |= one->type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
        found.writes_general |= general && (one->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE);
        found.reads_general |= general && (one->actions & ZYDIS_OPERAND_ACTION_MASK_READ);
    }
    return found;
}

static void note_register(const ZydisDecodedOperand *operand, instruction_traits *traits)
{
    const ZydisRegister name = operand->reg.value;
    const ZydisRegisterClass class = ZydisRegisterGetClass(name);
    const bool writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    const bool is_wide = class == ZYDIS_REGCLASS_YMM || class == ZYDIS_REGCLASS_ZMM;
    const bool is_vector =
        is_wide || class == ZYDIS_REGCLASS_XMM || class == ZYDIS_REGCLASS_MMX || class == ZYDIS_REGCLASS_X87;
    const bool steps = is_stack_pointer(name) && operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN;
    traits->is_wide |= is_wide;
    traits->is_vector |= is_vector;
    traits->writes_vector |= is_vector && writes;
    traits->steps_stack |= steps;
    traits->names_stack |=
        is_stack_pointer(name) && !steps && (operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ);
    if (is_general(name) && writes && !steps && traits->integer_writes < 3)
        traits->integer_writes++;
}

/* Intel's rules for when a load or store shares an entry with the rest of its instruction. */
static void note_memory(const x86_decoding *decoded, operand_survey operands, instruction *to)
{
    const ZydisDecodedOperand *const memory = operands.memory;
    const bool is_indexed = memory->mem.index != ZYDIS_REGISTER_NONE,
               is_relative = memory->mem.base == ZYDIS_REGISTER_RIP;
    const bool updates_first = decoded->about.encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY &&
                               decoded->about.operand_count_visible == 2 && !operands.has_immediate &&
                               !to->stores;
    const bool computes = to->form != FORM_NONE;
    to->traits.names_stack |=
        is_stack_pointer(memory->mem.base) && decoded->about.mnemonic != ZYDIS_MNEMONIC_NOP;
    to->traits.has_plain_address = !is_indexed && !is_relative && memory->mem.disp.value >= 0 &&
                                   memory->mem.disp.value < SMALL_DISPLACEMENT;
    to->traits.stays_apart =
        operands.has_immediate && to->loads && (is_relative || to->traits.is_vector) && computes;
    to->traits.comes_apart = is_indexed && to->loads && computes && !updates_first && !to->traits.stays_apart;
}

static form form_of_lea(const ZydisDecodedOperand *address)
{
    const bool has_index = address->mem.index != ZYDIS_REGISTER_NONE;
    if (address->mem.base == ZYDIS_REGISTER_RIP)
        return FORM_LEA_RELATIVE;
    if (has_index && address->mem.base != ZYDIS_REGISTER_NONE && address->mem.disp.has_displacement)
        return FORM_LEA_THREE_PARTS;
    return has_index && address->mem.scale > 1 ? FORM_LEA_SCALED : FORM_LEA;
}

static form form_of_shift(const x86_decoding *decoded)
{
    const ZydisDecodedOperand *const count = &decoded->operands[1];
    const bool rotates = decoded->about.meta.category == ZYDIS_CATEGORY_ROTATE;
    if (decoded->about.encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY)
        return FORM_SHIFT;
    if (count->type == ZYDIS_OPERAND_TYPE_REGISTER)
        return FORM_SHIFT_BY_REGISTER;
    return rotates && count->visibility == ZYDIS_OPERAND_VISIBILITY_IMPLICIT ? FORM_ROTATE_BY_ONE
                                                                             : FORM_SHIFT;
}

/* Where the operands matter as well as the mnemonic. */
static form refine(const x86_decoding *decoded, operand_survey operands, const instruction *code)
{
    const ZydisDecodedInstruction *const about = &decoded->about;
    switch (code->form) {
    case FORM_LEA:
        return operands.memory ? form_of_lea(operands.memory) : FORM_ALU;
    case FORM_SHIFT:
        return form_of_shift(decoded);
    case FORM_BIT_MANIPULATION:
        return about->mnemonic == ZYDIS_MNEMONIC_BSWAP && about->operand_width == 64 ? FORM_BYTE_SWAP_64
                                                                                     : FORM_BIT_MANIPULATION;
    case FORM_MULTIPLY:
        return about->operand_count_visible == 1 ? FORM_MULTIPLY_WIDE : FORM_MULTIPLY;
    case FORM_DIVIDE_32:
        return about->operand_width == 64 ? FORM_DIVIDE_64 : FORM_DIVIDE_32;
    case FORM_VECTOR_LOGIC:
        return operands.writes_general  ? FORM_VECTOR_TO_GENERAL
               : operands.reads_general ? FORM_VECTOR_FROM_GENERAL
                                        : FORM_VECTOR_LOGIC;
    case FORM_VECTOR_SHUFFLE: {
        const bool widens = code->traits.is_wide &&
                            decoded->operands[about->operand_count_visible - 1].size < 256 &&
                            !operands.has_immediate;
        return widens ? FORM_VECTOR_CROSS_LANE : FORM_VECTOR_SHUFFLE;
    }
    default:
        return (form)code->form;
    }
}

static bool is_whole_move(const x86_decoding *decoded)
{
    const ZydisDecodedOperand *const to = &decoded->operands[0], *const from = &decoded->operands[1];
    if (decoded->about.meta.category != ZYDIS_CATEGORY_DATAXFER ||
        decoded->about.operand_count_visible != 2 || to->type != ZYDIS_OPERAND_TYPE_REGISTER ||
        from->type != ZYDIS_OPERAND_TYPE_REGISTER ||
        ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, to->reg.value) ==
            ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, from->reg.value))
        return false;
    if (decoded->about.mnemonic == ZYDIS_MNEMONIC_MOVZX)
        return to->size >= 32 && from->size == 8;
    return decoded->about.mnemonic == ZYDIS_MNEMONIC_MOV ? to->size >= 32
                                                         : to->size >= 128 && from->size == to->size;
}

void x86_describe_form(const x86_decoding *decoded, instruction *to)
{
    const ZydisDecodedInstruction *const about = &decoded->about;
    const operand_survey operands = survey(decoded);
    for (size_t i = 0; i < about->operand_count && about->mnemonic != ZYDIS_MNEMONIC_NOP; i++)
        if (decoded->operands[i].type == ZYDIS_OPERAND_TYPE_REGISTER)
            note_register(&decoded->operands[i], &to->traits);
    /* Flags that are written alone take a register too. */
    if (!to->traits.integer_writes && !to->traits.writes_vector && to->destinations[0] != NO_DESTINATION)
        to->traits.integer_writes = 1;
    to->form = (uint8_t)refine(decoded, operands, to);
    to->traits.is_move = is_whole_move(decoded) && (to->form == FORM_ALU || to->form == FORM_VECTOR_LOGIC);
    to->traits.has_prefix = about->raw.prefix_count || about->opcode_map != ZYDIS_OPCODE_MAP_DEFAULT;
    to->traits.changes_length =
        (about->attributes & ZYDIS_ATTRIB_HAS_OPERANDSIZE) && about->raw.imm[0].size == 16;
    to->traits.has_plain_address = true;
    if (operands.memory)
        note_memory(decoded, operands, to);
}

bool x86_can_fuse(const x86_decoding *first, const x86_decoding *branch)
{
    const operand_survey operands = survey(first);
    const ZydisAccessedFlagsMask tested = branch->about.cpu_flags ? branch->about.cpu_flags->tested : 0;
    const bool writes_memory =
        operands.memory && (operands.memory->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE);
    if (branch->about.meta.category != ZYDIS_CATEGORY_COND_BR || !tested || writes_memory ||
        (operands.memory && (operands.has_immediate || operands.memory->mem.base == ZYDIS_REGISTER_RIP)))
        return false;
    const bool tests_one_odd_flag =
        tested == ZYDIS_CPUFLAG_OF || tested == ZYDIS_CPUFLAG_SF || tested == ZYDIS_CPUFLAG_PF;
    switch (first->about.mnemonic) {
    case ZYDIS_MNEMONIC_TEST:
    case ZYDIS_MNEMONIC_AND:
        return true;
    case ZYDIS_MNEMONIC_CMP:
    case ZYDIS_MNEMONIC_ADD:
    case ZYDIS_MNEMONIC_SUB:
        return !tests_one_odd_flag;
    case ZYDIS_MNEMONIC_INC:
    case ZYDIS_MNEMONIC_DEC:
        return !tests_one_odd_flag && !(tested & ZYDIS_CPUFLAG_CF);
    default:
        return false;
    }
}
