#include "source/x86/x86.h"

#include "base/memory.h"
#include "source/x86/x86_form.h"

#include <string.h>

_Static_assert(STACK_POINTER == X86_FIRST_GENERAL + 4, "the model knows rsp");

static bool decode(const uint8_t *code, size_t size, x86_decoding *decoded)
{
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, code, size, &decoded->about, decoded->operands));
}

/* NO_SOURCE for a register that carries no dependence worth modelling. */
static uint8_t number_of(ZydisRegister name)
{
    switch (ZydisRegisterGetClass(name)) {
    case ZYDIS_REGCLASS_GPR8:
    case ZYDIS_REGCLASS_GPR16:
    case ZYDIS_REGCLASS_GPR32:
    case ZYDIS_REGCLASS_GPR64:
        return (uint8_t)(X86_FIRST_GENERAL + ZydisRegisterGetId(ZydisRegisterGetLargestEnclosing(
                                                 ZYDIS_MACHINE_MODE_LONG_64, name)));
    case ZYDIS_REGCLASS_XMM:
    case ZYDIS_REGCLASS_YMM:
    case ZYDIS_REGCLASS_ZMM:
        return (uint8_t)(X86_FIRST_VECTOR + ZydisRegisterGetId(name));
    case ZYDIS_REGCLASS_MMX:
        return (uint8_t)(X86_FIRST_MMX + ZydisRegisterGetId(name));
    case ZYDIS_REGCLASS_X87:
        return (uint8_t)(FIRST_STACKED_REGISTER + ZydisRegisterGetId(name));
    case ZYDIS_REGCLASS_MASK:
        return name == ZYDIS_REGISTER_K0 ? NO_SOURCE : (uint8_t)(X86_FIRST_MASK + ZydisRegisterGetId(name));
    default:
        return NO_SOURCE;
    }
}

/* Puts a register in the first slot that holds `unused`. One that finds no room is dropped. */
static void add_register(uint8_t *slots, size_t count, uint8_t unused, uint8_t number)
{
    for (size_t i = 0; i < count && number != NO_SOURCE && slots[i] != number; i++)
        if (slots[i] == unused) {
            slots[i] = number;
            return;
        }
}

static void add_source(instruction *to, uint8_t number)
{
    add_register(to->sources, COUNT_OF(to->sources), NO_SOURCE, number);
}

static void add_destination(instruction *to, uint8_t number)
{
    add_register(to->destinations, COUNT_OF(to->destinations), NO_DESTINATION, number);
}

/* Pointers that step by a constant are updated at rename in real cores, and wait for nothing. */
static bool steps_at_rename(const x86_decoding *decoded, const ZydisDecodedOperand *operand)
{
    const ZydisRegister name =
        ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, operand->reg.value);
    if (operand->visibility != ZYDIS_OPERAND_VISIBILITY_HIDDEN)
        return false;
    return name == ZYDIS_REGISTER_RSP ||
           (decoded->about.meta.category == ZYDIS_CATEGORY_STRINGOP && name != ZYDIS_REGISTER_RAX);
}

/* A write that may not happen, or to a part of a register, keeps some of the old value. Writing 32 bits of a
 * general register clears the rest, and so does any AVX instruction. */
static bool merges(const x86_decoding *decoded, const ZydisDecodedOperand *operand)
{
    if (operand->type != ZYDIS_OPERAND_TYPE_REGISTER || !(operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE))
        return false;
    if (operand->actions & ZYDIS_OPERAND_ACTION_CONDWRITE)
        return true;
    if (ZydisRegisterGetClass(operand->reg.value) == ZYDIS_REGCLASS_XMM)
        return decoded->about.encoding == ZYDIS_INSTRUCTION_ENCODING_LEGACY && operand->size < 128;
    const uint8_t number = number_of(operand->reg.value);
    return number != NO_SOURCE && number < X86_FLAGS && operand->size < 32;
}

static void add_register_operand(const x86_decoding *decoded, const ZydisDecodedOperand *operand,
                                 instruction *to)
{
    if (steps_at_rename(decoded, operand))
        return;
    const uint8_t number = number_of(operand->reg.value);
    if (merges(decoded, operand) || (operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ))
        add_source(to, number);
    if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE)
        add_destination(to, number);
}

static void add_memory_operand(const ZydisDecodedOperand *operand, instruction *to)
{
    const uint8_t numbers[] = {number_of(operand->mem.base), number_of(operand->mem.index)};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (operand->mem.type == ZYDIS_MEMOP_TYPE_AGEN)
            add_source(to, numbers[i]);
        else
            add_register(to->address_sources, COUNT_OF(to->address_sources), NO_SOURCE, numbers[i]);
    }
}

static void add_flags(const ZydisAccessedFlags *flags, ZydisAccessedFlagsMask group, uint8_t number,
                      instruction *to)
{
    if (flags && (flags->tested & group))
        add_source(to, number);
    if (flags && ((flags->modified | flags->set_0 | flags->set_1 | flags->undefined) & group))
        add_destination(to, number);
}

/* Subtracting a register from itself, xoring or comparing it with itself, does not depend on its value. */
static bool is_idiom(const x86_decoding *decoded)
{
    const size_t count = decoded->about.operand_count_visible;
    if (count < 2 || decoded->about.avx.mask.reg > ZYDIS_REGISTER_K0)
        return false;
    const ZydisDecodedOperand *const pair = &decoded->operands[count - 2];
    if (pair[0].type != ZYDIS_OPERAND_TYPE_REGISTER || pair[1].type != ZYDIS_OPERAND_TYPE_REGISTER ||
        pair[0].reg.value != pair[1].reg.value || pair[0].size < 32)
        return false;
    const char *const name = ZydisMnemonicGetString(decoded->about.mnemonic);
    return strstr(name, "xor") || strstr(name, "psub") || strstr(name, "pcmpeq") || strstr(name, "pcmpgt") ||
           decoded->about.mnemonic == ZYDIS_MNEMONIC_SUB;
}

static side_effect stack_effect(const ZydisDecodedInstruction *about)
{
    if (about->meta.category != ZYDIS_CATEGORY_X87_ALU)
        return EFFECT_NONE;
    const char *const name = ZydisMnemonicGetString(about->mnemonic);
    switch (about->mnemonic) {
    case ZYDIS_MNEMONIC_FXCH:
        return EFFECT_SWAP;
    case ZYDIS_MNEMONIC_FLDCW:
    case ZYDIS_MNEMONIC_FLDENV:
    case ZYDIS_MNEMONIC_FNOP:
        return EFFECT_NONE;
    case ZYDIS_MNEMONIC_FILD:
    case ZYDIS_MNEMONIC_FBLD:
    case ZYDIS_MNEMONIC_FPTAN:
    case ZYDIS_MNEMONIC_FSINCOS:
    case ZYDIS_MNEMONIC_FXTRACT:
    case ZYDIS_MNEMONIC_FDECSTP:
        return EFFECT_PUSH;
    case ZYDIS_MNEMONIC_FPATAN:
    case ZYDIS_MNEMONIC_FYL2X:
    case ZYDIS_MNEMONIC_FYL2XP1:
        return EFFECT_POP;
    case ZYDIS_MNEMONIC_FCOMPP:
    case ZYDIS_MNEMONIC_FUCOMPP:
        return EFFECT_POP_TWO;
    default:
        return !strncmp(name, "fld", 3)        ? EFFECT_PUSH
               : name[strlen(name) - 1] == 'p' ? EFFECT_POP
                                               : EFFECT_NONE;
    }
}

static side_effect memory_effect(const ZydisDecodedInstruction *about)
{
    const char *const name = ZydisMnemonicGetString(about->mnemonic);
    if (!strncmp(name, "prefetch", 8))
        return EFFECT_PREFETCH;
    if (!strncmp(name, "clflush", 7) || !strcmp(name, "clwb") || !strcmp(name, "cldemote"))
        return EFFECT_FLUSH;
    const bool is_load = strstr(name, "movntdqa");
    return !is_load && (strstr(name, "movnt") || strstr(name, "maskmovdqu") || !strcmp(name, "maskmovq"))
               ? EFFECT_NON_TEMPORAL
               : EFFECT_NONE;
}

static branch_kind branch_kind_of(const x86_decoding *decoded)
{
    const bool direct = decoded->operands[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE;
    switch (decoded->about.meta.category) {
    case ZYDIS_CATEGORY_COND_BR:
        return BRANCH_CONDITIONAL;
    case ZYDIS_CATEGORY_UNCOND_BR:
        return direct ? BRANCH_JUMP : BRANCH_INDIRECT_JUMP;
    case ZYDIS_CATEGORY_CALL:
        return direct ? BRANCH_CALL : BRANCH_INDIRECT_CALL;
    case ZYDIS_CATEGORY_RET:
        return BRANCH_RETURN;
    default:
        return BRANCH_NONE;
    }
}

/* Fills in the operation and the registers. Returns whether the instruction has a class. */
static bool describe_instruction(const x86_decoding *decoded, instruction *to)
{
    const x86_class class = x86_classify(&decoded->about);
    const side_effect on_stack = stack_effect(&decoded->about);
    to->effect = (uint8_t)(on_stack == EFFECT_NONE ? memory_effect(&decoded->about) : on_stack);
    if (class.is_barrier)
        to->effect = EFFECT_BARRIER;
    const bool only_moves = class.moves && to->loads + to->stores > 0 && !merges(decoded, decoded->operands);
    to->operation = (uint8_t)(only_moves ? OP_NONE : class.operation);
    to->form = (uint8_t)(only_moves ? FORM_NONE : class.form);
    if (class.operation == OP_NONE && to->effect == EFFECT_NONE)
        return true;

    bool has_memory_operand = false;
    for (size_t i = 0; i < decoded->about.operand_count; i++) {
        const ZydisDecodedOperand *const operand = &decoded->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER)
            add_register_operand(decoded, operand, to);
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY)
            add_memory_operand(operand, to);
        has_memory_operand |= operand->type == ZYDIS_OPERAND_TYPE_MEMORY;
    }
    add_flags(decoded->about.cpu_flags,
              ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_AF | ZYDIS_CPUFLAG_ZF | ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_OF,
              X86_FLAGS, to);
    add_flags(decoded->about.cpu_flags, ZYDIS_CPUFLAG_CF, X86_CARRY, to);
    if (is_idiom(decoded)) {
        memset(to->sources, NO_SOURCE, sizeof to->sources);
        to->traits.makes_zero = !strstr(ZydisMnemonicGetString(decoded->about.mnemonic), "pcmpeq");
    }
    if (!has_memory_operand && to->loads + to->stores > 0)
        to->effect = EFFECT_FALSE_ACCESSES;
    return class.known;
}

static instruction blank_instruction(const recorded_instruction *from)
{
    return (instruction){
        .length = from->length,
        .operation = OP_ALU,
        .form = FORM_ALU,
        .loads = from->loads,
        .stores = from->stores,
        .load_size = from->load_size,
        .store_size = from->store_size,
        .destinations = NO_DESTINATIONS,
    };
}

static void put_string_lines(const recorded_block *recorded, block_table *table)
{
    instruction lines = blank_instruction(recorded->instructions);
    lines.operation = OP_NONE;
    lines.form = FORM_NONE;
    lines.effect = EFFECT_STRING_LINES;
    block_table_put(table, recorded->id,
                    &(block){.address = recorded->address, .instructions = &lines, .count = 1});
}

bool x86_can_decode(void)
{
    return true;
}

void x86_decode_block(const recorded_block *recorded, block_table *table)
{
    if (recorded->kind == BLOCK_LINES) {
        put_string_lines(recorded, table);
        return;
    }
    instruction instructions[MAX_BLOCK_INSTRUCTIONS];
    block described = {.address = recorded->address, .instructions = instructions, .count = recorded->count};
    const uint8_t *code = recorded_code(recorded);
    x86_decoding pair[2]; /* Of this instruction and the one before it, in turns */
    bool last_was_valid = false;
    for (size_t i = 0; i < described.count; i++) {
        const recorded_instruction *const from = &recorded->instructions[i];
        instructions[i] = blank_instruction(from);
        x86_decoding *const decoded = &pair[i % 2];
        const bool valid = decode(code, from->length, decoded);
        if (!valid || !describe_instruction(decoded, &instructions[i]))
            described.unclassified++;
        if (valid)
            x86_describe_form(decoded, &instructions[i]);
        described.branch = (uint8_t)(valid ? branch_kind_of(decoded) : BRANCH_NONE);
        if (described.branch == BRANCH_CONDITIONAL && last_was_valid &&
            x86_can_fuse(&pair[(i + 1) % 2], decoded))
            instructions[i - 1].traits.fuses_with_next = instructions[i].traits.fuses_with_last = true;
        described.repeats = valid && decoded->about.meta.category == ZYDIS_CATEGORY_STRINGOP &&
                            (decoded->about.attributes &
                             (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE));
        code += from->length;
        last_was_valid = valid;
    }
    if (recorded->kind == BLOCK_STRING) { /* Microcode takes a while to start */
        instructions[0].operation = OP_SYSTEM;
        instructions[0].form = FORM_SYSTEM;
    }
    block_table_put(table, recorded->id, &described);
}

char *x86_describe(const uint8_t *code, size_t size)
{
    x86_decoding decoded;
    if (!decode(code, size, &decoded))
        return format_text("bytes %02x %02x %02x %02x, which are no valid instruction", code[0], code[1],
                           code[2], code[3]);
    const char *const name = ZydisMnemonicGetString(decoded.about.mnemonic);
    if (!strncmp(name, "ud", 2))
        return NULL;
    const char *const extension = ZydisISAExtGetString(decoded.about.meta.isa_ext);
    return format_text("%s (%s)", name, strncmp(extension, "AVX512", 6) ? extension : "AVX-512");
}
