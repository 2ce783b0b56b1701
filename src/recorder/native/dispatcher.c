#include "recorder/native/dispatcher.h"

#include "recorder/native/cpuid.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/kernel/system_calls.h"
#include "recorder/native/page_waits.h"
#include "recorder/native/regions.h"
#include "recorder/native/stream.h"
#include "recorder/native/switch.h"
#include "recorder/native/translate/strings.h"
#include "recorder/native/translate/translator.h"
#include "recorder/native/turns.h"
#include "recorder/native/vectors.h"

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <warmbit/region.h>

#define OLD_SYSTEM_CALL_PAGE UINT64_C(0xffffffffff600000)

integer_state in_transit;
static bool has_base_instructions;
static uint64_t own_fs_base;

void dispatcher_init(void)
{
    if (SYSTEM_CALL(mmap, AREA_START, AREA_END - AREA_START, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1,
                    0) != (int64_t)AREA_START ||
        SYSTEM_CALL(mprotect, CODE_START, AREA_END - CODE_START, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        refuse("the recorder cannot map memory that is both writable and executable at 0x%lx", CODE_START);
    has_base_instructions = getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE;
    SYSTEM_CALL(arch_prctl, ARCH_GET_FS, &own_fs_base);
    NEAR->leave = (uint64_t)leave_translation;
    NEAR->helper = (uint64_t)enter_helper;
    NEAR->helper_stack_end = (uint64_t)(NEAR->helper_stack + sizeof NEAR->helper_stack);
    vectors_init();
    stream_init();
    cache_init();
}

/* The program and the recorder's libc each have their own thread-local storage. Returns the old base. */
static uint64_t exchange_fs_base(uint64_t base, uint64_t expected)
{
    if (has_base_instructions)
        __asm__ volatile("rdfsbase %0; wrfsbase %1" : "=&r"(expected) : "r"(base) : "memory");
    else
        SYSTEM_CALL(arch_prctl, ARCH_SET_FS, base);
    return expected;
}

static void run(program_state *cpu, const uint8_t *code)
{
    const uint64_t parts = vector_parts();
    NEAR->fs_base = cpu->fs_base;
    NEAR->gs_base = cpu->gs_base;
    NEAR->saved[TALLY] = cpu->integers.registers[TALLY];
    NEAR->saved[SPARE] = cpu->integers.registers[SPARE];
    in_transit = cpu->integers;
    in_transit.registers[TALLY] = stream_tally();
    exchange_fs_base(cpu->fs_base, own_fs_base);
    enter_translation(code, cpu->vectors, parts);
    cpu->fs_base = exchange_fs_base(own_fs_base, cpu->fs_base);
    cpu->integers = in_transit;
}

static void note_unknown_instruction(uint64_t address)
{
    if (shared->unknown_instructions++)
        return;
    shared->unknown_address = address;
    copy_from_program(shared->unknown_code, address,
                      accessible_bytes(address, sizeof shared->unknown_code, PROT_EXEC));
}

/* NULL if the program faults there instead, or has lost its turn in waiting for the code. */
static translation *translation_at_pc(thread *self, run_mode which, entrance how, const direct_branch *branch)
{
    static code_block block;
    const uint64_t pc = self->cpu.pc;
    const translation_key key = {pc, which, how};
    translation *const known = cache_find(key);
    if (known)
        return known;
    if (!await_code(self))
        return NULL;
    read_block(pc, &block);
    if (block.count)
        return translate(key, &block, branch);
    if (page_start(pc) == OLD_SYSTEM_CALL_PAGE)
        refuse("it calls the kernel's old vsyscall page");
    if (block.problem == DECODE_INVALID) {
        note_unknown_instruction(pc);
        signals_raise_fault(self, SIGILL, ILL_ILLOPN, pc);
    } else {
        const uint64_t unreachable = pc + accessible_bytes(pc, LONGEST_INSTRUCTION, PROT_EXEC);
        signals_raise_fault(self, SIGSEGV, region_at(unreachable) ? SEGV_ACCERR : SEGV_MAPERR, unreachable);
    }
    return NULL;
}

/* Rebuilds the program's state at the instruction that faulted. A trap leaves it at the next one. */
static void undo_translation_at_fault(thread *self)
{
    const translation *const block = cache_holder_of(self->fault_place);
    if (!block || self->fault_place < (uint64_t)block->entry + block->places[0].offset)
        refuse("its code near 0x%lx has vanished from under the recorder", self->cpu.pc);
    const uint64_t offset = self->fault_place - (uint64_t)block->entry;
    uint8_t done = 0;
    while (done < block->count && block->places[done + 1].offset <= offset)
        done++;
    if (offset > block->places[block->count].offset)
        refuse("it returns through a stack that it cannot write to, near 0x%lx", block->end);
    if (done == block->count && !self->signal.is_fault)
        done--; /* Another signal came first, so the trap must come again */
    self->fault_place = 0;
    self->cpu.pc = block->key.address;
    stream_set_tally(restore_registers(block, done, self->cpu.integers.registers));
    if (block->ending == FLOW_STRING) {
        strings_record(block, &self->cpu.integers, false);
        return;
    }
    const recorded_block *const recorded = catalogue_entry(block->id);
    for (uint8_t i = 0; i < done; i++)
        self->cpu.pc += recorded->instructions[i].length;
    stream_add_part(block, done);
    const uint64_t told = (uint64_t)self->signal.details.si_addr;
    if (self->signal.is_fault && self->signal.number != SIGSEGV && told >= CODE_START && told < AREA_END)
        self->signal.details.si_addr = (void *)self->cpu.pc;
}

static void take_request(uint64_t address)
{
    uint64_t request;
    if (!copy_from_program(&request, address, sizeof request) ||
        (request != WARMBIT_REQUEST_BEGIN && request != WARMBIT_REQUEST_END))
        return;
    stream_flush();
    ring_event_here(request == WARMBIT_REQUEST_BEGIN ? EVENT_REGION_BEGIN : EVENT_REGION_END);
}

static void answer_cpuid(uint64_t registers[GENERAL_REGISTERS])
{
    const cpuid_answer answer = cpuid_shown((uint32_t)registers[RAX], (uint32_t)registers[RCX]);
    registers[RAX] = answer.eax;
    registers[RBX] = answer.ebx;
    registers[RCX] = answer.ecx;
    registers[RDX] = answer.edx;
}

static void finish_block(thread *self, const translation *block)
{
    uint64_t *const registers = self->cpu.integers.registers;
    self->cpu.pc = block->end;
    switch (block->ending) {
    case FLOW_STRING:
        strings_record(block, &self->cpu.integers, true);
        break;
    case FLOW_PAUSE: /* It is waiting for another thread */
        turn_yield(self);
        break;
    case FLOW_REQUEST:
        take_request(registers[RAX]);
        break;
    case FLOW_XGETBV:
        registers[RAX] = (uint32_t)cpuid_shown_states(registers[RAX]);
        registers[RDX] = cpuid_shown_states(registers[RDX] << 32) >> 32;
        break;
    case FLOW_GS_BASE:
        __asm__ volatile("rdgsbase %0" : "=r"(self->cpu.gs_base));
        break;
    case FLOW_SYSTEM_CALL:
        make_system_call(self);
        break;
    case FLOW_CPUID:
        answer_cpuid(registers);
        break;
    default:
        break;
    }
}

static const uint8_t *entry_of(const translation *block)
{
    return block ? block->entry : NULL;
}

static translation *follow_link(thread *self, run_mode which, direct_branch *branch)
{
    const uint64_t generation = cache_generation();
    self->cpu.pc = branch->target;
    translation *const to = translation_at_pc(self, which, branch->entrance, branch);
    if (to && generation == cache_generation())
        cache_link(branch, to);
    return to;
}

/* Returns where to go straight on, if anywhere. When a translation is missing depends on what was skipped
 * before, so that must not end a batch or a turn. */
static const uint8_t *take_exit(thread *self, run_mode which)
{
    uint64_t *const registers = self->cpu.integers.registers;
    const uint64_t target = registers[SPARE];
    stream_set_tally(registers[TALLY]);
    registers[TALLY] = NEAR->saved[TALLY];
    registers[SPARE] = NEAR->saved[SPARE];
    translation *const from = cache_exit_source(NEAR->exit);
    const exit_kind kind = NEAR->exit & ((1 << EXIT_KIND_BITS) - 1);
    if (kind == EXIT_FIRST_LINK || kind == EXIT_SECOND_LINK)
        return entry_of(follow_link(self, which, &from->links[kind - EXIT_FIRST_LINK]));
    if (kind == EXIT_ENDING) {
        finish_block(self, from);
        return NULL;
    }
    self->cpu.pc = kind >= EXIT_DUE_AT_TARGET ? target : from->key.address;
    if (kind == EXIT_UNKNOWN_TARGET)
        return entry_of(translation_at_pc(self, which, ENTERED_BY_LOOKUP, NULL));
    if (kind == EXIT_LONG_STRING) {
        stream_announce_string(registers[RCX] * from->string->operands[0].size);
        return from->body;
    }
    if (kind != EXIT_CHANGED)
        return NULL;
    cache_drop(from->key.address, from->key.address + 1);
    return entry_of(translation_at_pc(self, which, from->key.entrance, NULL));
}

void run_thread(thread *self)
{
    for (;;) {
        stream_flush_if_due();
        if (self->signal.number)
            signals_deliver(self);
        if (turn_is_used_up())
            turn_yield(self);
        const run_mode which = stream_go_on(turn_is_contested());
        const uint8_t *next = entry_of(translation_at_pc(self, which, ENTERED_PLAINLY, NULL));
        while (next) {
            run(&self->cpu, next);
            next = self->fault_place ? NULL : take_exit(self, which);
        }
        if (self->fault_place) {
            undo_translation_at_fault(self);
            await_accesses(self);
        }
    }
}
