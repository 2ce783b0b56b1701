#include "support/stepper.h"

#include "support/harness.h"

#include <Zydis/Zydis.h>
#include <cpuid.h>
#include <elf.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LINE = 64, XMM_OFFSET = 160, YMM_PART = 2, MASK_PART = 5, ZMM_PART = 6, HIGH_ZMM_PART = 7 };

typedef struct stepped {
    ZydisDecodedInstruction about;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    struct user_regs_struct before, after;
    uint8_t vectors[1 << 14];
} stepped;

void observation_list_add(observation_list *list, observation added)
{
    list->items = reserve(list->items, &list->capacity, list->count + 1, sizeof added);
    list->items[list->count++] = added;
}

static uint64_t value_of(const stepped *one, ZydisRegister name)
{
    const struct user_regs_struct *const r = &one->before;
    const uint64_t values[] = {r->rax, r->rcx, r->rdx, r->rbx, r->rsp, r->rbp, r->rsi, r->rdi,
                               r->r8,  r->r9,  r->r10, r->r11, r->r12, r->r13, r->r14, r->r15};
    if (name == ZYDIS_REGISTER_NONE || name == ZYDIS_REGISTER_RIP)
        return name == ZYDIS_REGISTER_RIP ? r->rip + one->about.length : 0;
    return values[ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name) - ZYDIS_REGISTER_RAX];
}

static const uint8_t *part_of(const stepped *one, unsigned part)
{
    unsigned size, offset, unused;
    __cpuid_count(13, part, size, offset, unused, unused);
    return one->vectors + offset;
}

static int64_t lane_of(const stepped *one, ZydisRegister name, size_t lane, size_t bytes)
{
    const size_t id = (size_t)ZydisRegisterGetId(name), at = lane * bytes;
    const uint8_t *const place = id >= 16  ? part_of(one, HIGH_ZMM_PART) + 64 * (id - 16) + at
                                 : at < 16 ? one->vectors + XMM_OFFSET + 16 * id + at
                                 : at < 32 ? part_of(one, YMM_PART) + 16 * id + at - 16
                                           : part_of(one, ZMM_PART) + 32 * id + at - 32;
    return bytes == 4 ? *(const int32_t *)place : *(const int64_t *)place;
}

static uint64_t address_of(const stepped *one, const ZydisDecodedOperand *operand, uint64_t index)
{
    const ZydisDecodedOperandMem *const parts = &operand->mem;
    const uint64_t offset = value_of(one, parts->base) + index * parts->scale + (uint64_t)parts->disp.value;
    return (one->about.address_width == 32 ? (uint32_t)offset : offset) +
           (parts->segment == ZYDIS_REGISTER_FS   ? one->before.fs_base
            : parts->segment == ZYDIS_REGISTER_GS ? one->before.gs_base
                                                  : 0);
}

static void add_elements(const stepped *one, const ZydisDecodedOperand *operand, observation_kind kind,
                         observation_list *list)
{
    const char *const name = ZydisMnemonicGetString(one->about.mnemonic);
    const char *const suffix = strstr(name, "er") + 2; /* gather or scatter, then the two sizes */
    const size_t index_bytes = suffix[0] == 'd' ? 4 : 8,
                 bytes = !strcmp(suffix + 1, "d") || !strcmp(suffix + 1, "ps") ? 4 : 8;
    const bool is_evex = one->about.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX;
    const ZydisDecodedOperand *const data = &one->operands[kind == OBSERVED_LOAD ? 0 : 2];
    const size_t data_lanes = ZydisRegisterGetWidth(ZYDIS_MACHINE_MODE_LONG_64, data->reg.value) / 8 / bytes,
                 index_lanes =
                     ZydisRegisterGetWidth(ZYDIS_MACHINE_MODE_LONG_64, operand->mem.index) / 8 / index_bytes;
    for (size_t i = 0; i < data_lanes && i < index_lanes; i++)
        if (is_evex
                ? part_of(one, MASK_PART)[8 * (size_t)ZydisRegisterGetId(one->about.avx.mask.reg) + i / 8] >>
                          i % 8 &
                      1
                : lane_of(one, one->operands[2].reg.value, i, bytes) < 0)
            observation_list_add(
                list, (observation){kind, (uint32_t)bytes,
                                    address_of(one, operand,
                                               (uint64_t)lane_of(one, operand->mem.index, i, index_bytes))});
}

static uint64_t plain_address(const stepped *one, const ZydisDecodedOperand *operand, observation_kind kind)
{
    const char *const name = ZydisMnemonicGetString(one->about.mnemonic);
    const uint64_t address = address_of(one, operand, value_of(one, operand->mem.index));
    if (one->about.mnemonic == ZYDIS_MNEMONIC_ENTER)
        return one->after.rbp;
    if (operand->mem.base == ZYDIS_REGISTER_RSP && operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN)
        return kind == OBSERVED_STORE ? one->after.rsp : one->before.rsp;
    if (operand->mem.base == ZYDIS_REGISTER_RSP && one->about.mnemonic == ZYDIS_MNEMONIC_POP)
        return address + one->after.rsp - one->before.rsp;
    if (one->about.mnemonic == ZYDIS_MNEMONIC_XLAT)
        return one->before.rbx + (uint8_t)one->before.rax;
    if (strncmp(name, "bt", 2) != 0 || one->operands[1].type != ZYDIS_OPERAND_TYPE_REGISTER)
        return address;
    const uint64_t bit = value_of(one, one->operands[1].reg.value);
    return address + (uint64_t)(int64_t)floor((double)(operand->size == 64 ? (int64_t)bit : (int32_t)bit) /
                                              operand->size) *
                         (operand->size / 8);
}

static void add_line(observation_list *list, observation_kind kind, uint64_t address)
{
    const observation line = {kind, LINE, address / LINE * LINE};
    for (const observation *known = list->items + list->count - 1; known->kind != OBSERVED_INSTRUCTION;
         known--)
        if (known->kind == kind && known->address == line.address)
            return;
    observation_list_add(list, line);
}

static bool repeats(const stepped *one)
{
    return one->about.attributes & (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE);
}

static void add_operand(const stepped *one, const ZydisDecodedOperand *operand, observation_kind kind,
                        observation_list *list)
{
    if (operand->mem.type == ZYDIS_MEMOP_TYPE_VSIB) {
        add_elements(one, operand, kind, list);
        return;
    }
    const char *const name = ZydisMnemonicGetString(one->about.mnemonic);
    const uint64_t address = plain_address(one, operand, kind);
    const uint32_t size = strstr(name, "prefetch") || strstr(name, "flush") ? 1 : operand->size / 8U;
    if (repeats(one) && one->before.rcx) {
        add_line(list, kind, address);
        add_line(list, kind, address + size - 1);
    }
    for (uint32_t done = 0; done < size && !repeats(one); done += LINE)
        observation_list_add(list, (observation){kind, size < LINE ? size : LINE, address + done});
}

static void add_accesses(const stepped *one, observation_list *list)
{
    for (const ZydisDecodedOperand *operand = one->operands;
         operand < one->operands + one->about.operand_count; operand++) {
        if (operand->type != ZYDIS_OPERAND_TYPE_MEMORY || one->about.mnemonic == ZYDIS_MNEMONIC_NOP ||
            one->about.mnemonic == ZYDIS_MNEMONIC_LEA)
            continue;
        if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ)
            add_operand(one, operand, OBSERVED_LOAD, list);
        if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE)
            add_operand(one, operand, OBSERVED_STORE, list);
    }
}

/* False once the program has ended. */
static bool take_step(pid_t child, stepped *one)
{
    ptrace(PTRACE_GETREGS, child, NULL, &one->before);
    const long code[] = {ptrace(PTRACE_PEEKTEXT, child, one->before.rip, NULL),
                         ptrace(PTRACE_PEEKTEXT, child, one->before.rip + 8, NULL)};
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    cr_assert(ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, code, sizeof code, &one->about, one->operands)));
    if (one->about.encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY)
        ptrace(PTRACE_GETREGSET, child, NT_X86_XSTATE, &(struct iovec){one->vectors, sizeof one->vectors});
    int status;
    ptrace(PTRACE_SINGLESTEP, child, NULL, NULL);
    cr_assert(waitpid(child, &status, 0) == child &&
              (WIFSTOPPED(status) ? WSTOPSIG(status) == SIGTRAP : status == 0));
    ptrace(PTRACE_GETREGS, child, NULL, &one->after);
    return WIFSTOPPED(status);
}

static bool is_marker(const stepped *one)
{
    return one->about.mnemonic == ZYDIS_MNEMONIC_XCHG &&
           one->operands[0].type == ZYDIS_OPERAND_TYPE_REGISTER &&
           one->operands[0].reg.value == ZYDIS_REGISTER_RBX &&
           one->operands[1].reg.value == ZYDIS_REGISTER_RBX;
}

observation_list step_through(const char *path, bool marked)
{
    observation_list list = {0};
    const pid_t child = fork();
    if (child == 0) {
        if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0)
            execl(path, path, NULL);
        _exit(EXIT_FAILURE);
    }
    int status;
    cr_assert(waitpid(child, &status, 0) == child);
    static stepped one;
    bool is_inside = !marked, is_another_round = false;
    for (bool goes_on = WIFSTOPPED(status); goes_on;) {
        goes_on = take_step(child, &one);
        if (is_inside && !is_another_round)
            observation_list_add(&list,
                                 (observation){OBSERVED_INSTRUCTION, one.about.length, one.before.rip});
        if (is_inside)
            add_accesses(&one, &list);
        is_another_round = repeats(&one) && one.after.rip == one.before.rip;
        is_inside ^= is_marker(&one);
    }
    return list;
}
