#include "recorder/native/load/loader.h"

#include "recorder/native/cpuid.h"
#include "recorder/native/kernel/mappings.h"
#include "recorder/native/load/vdso.h"

#include <linux/prctl.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

typedef struct image {
    uint64_t bias; /* Added to the file's addresses */
    uint64_t start, end;
    uint64_t segments; /* The address of their headers */
    bool has_executable_stack;
} image;

static uint64_t map(uint64_t address, uint64_t bytes, int protection, int flags, int file, uint64_t offset)
{
    const int64_t result = call_mmap(SYSTEM_CALL_ARGUMENTS(
        address, bytes, protection, flags | MAP_PRIVATE | (file < 0 ? MAP_ANONYMOUS : 0), file, offset, 0));
    if (is_error(result))
        refuse("its %lu bytes at 0x%lx cannot be mapped: %s", bytes, address, strerror((int)-result));
    return (uint64_t)result;
}

static void map_segment(int file, const Elf64_Phdr *segment, uint64_t bias)
{
    const int protection = (segment->p_flags & PF_R ? PROT_READ : 0) |
                           (segment->p_flags & PF_W ? PROT_WRITE : 0) |
                           (segment->p_flags & PF_X ? PROT_EXEC : 0);
    const uint64_t start = segment->p_vaddr + bias, file_end = start + segment->p_filesz;
    const uint64_t zeros = segment->p_filesz ? page_end(file_end) : page_start(start);
    const uint64_t end = page_end(start + segment->p_memsz);
    if (segment->p_filesz)
        map(page_start(start), zeros - page_start(start), protection, MAP_FIXED, file,
            page_start(segment->p_offset));
    if (segment->p_filesz && segment->p_memsz > segment->p_filesz && (protection & PROT_WRITE))
        memset((void *)file_end, 0, zeros - file_end);
    if (end > zeros)
        map(zeros, end - zeros, protection, MAP_FIXED, -1, 0);
}

/* `place` is for a file that can go anywhere; 0 puts it among the mappings. */
static image map_image(const elf_file *file, uint64_t place)
{
    const Elf64_Phdr *const segments = file->segments, *const after = segments + file->header.e_phnum;
    image mapped = {.start = UINT64_MAX};
    for (const Elf64_Phdr *one = segments; one < after; one++) {
        mapped.has_executable_stack |= one->p_type == PT_GNU_STACK && (one->p_flags & PF_X);
        if (one->p_type == PT_LOAD && page_start(one->p_vaddr) < mapped.start)
            mapped.start = page_start(one->p_vaddr);
        if (one->p_type == PT_LOAD && page_end(one->p_vaddr + one->p_memsz) > mapped.end)
            mapped.end = page_end(one->p_vaddr + one->p_memsz);
    }
    /* Mapping the whole span first shows that nothing of the recorder's is in the way. */
    const bool is_fixed = file->header.e_type == ET_EXEC;
    const uint64_t span = mapped.end - mapped.start;
    const uint64_t start =
        map(is_fixed ? mapped.start : place, span, PROT_NONE, is_fixed ? MAP_FIXED_NOREPLACE : 0, -1, 0);
    call_munmap((const uint64_t[6]){start, span});
    mapped.bias = start - mapped.start;
    mapped.start = start;
    mapped.end = start + span;
    for (const Elf64_Phdr *one = segments; one < after; one++) {
        if (one->p_type != PT_LOAD)
            continue;
        map_segment(file->descriptor, one, mapped.bias);
        if (file->header.e_phoff - one->p_offset < one->p_filesz)
            mapped.segments = one->p_vaddr + file->header.e_phoff - one->p_offset + mapped.bias;
    }
    return mapped;
}

static uint64_t push_bytes(uint64_t *top, const void *bytes, size_t count)
{
    *top -= count;
    memcpy((void *)*top, bytes, count);
    return *top;
}

static uint64_t push_string(uint64_t *top, const char *text)
{
    return push_bytes(top, text, strlen(text) + 1);
}

/* The arguments and then the environment, as the scripts have changed them. */
static const char *string_at(const program *found, const program_strings *given, size_t index)
{
    if (index < found->prefix_count)
        return found->prefix[found->prefix_count - 1 - index];
    return found->prefix_count && index == found->prefix_count ? given->name
                                                               : given->items[index - found->prefix_count];
}

/* Makes ps and /proc/self show the program, where the kernel allows it. */
static void describe_to_kernel(struct prctl_mm_map *facts, const image *main, const char *path)
{
    facts->start_code = facts->start_data = main->start;
    facts->end_code = facts->end_data = facts->start_brk = facts->brk = main->end;
    facts->exe_fd = UINT32_MAX;
    SYSTEM_CALL(prctl, PR_SET_MM, PR_SET_MM_MAP, facts, sizeof *facts);
    SYSTEM_CALL(prctl, PR_SET_NAME, strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
}

static uint64_t lay_out_stack(const program *found, const program_strings *given, const image *main,
                              uint64_t interpreter_bias, uint64_t vdso)
{
    const size_t arguments = found->prefix_count + given->argument_count;
    size_t count = arguments;
    for (char *const *variable = given->items + given->argument_count; *variable; variable++)
        count++;
    uint64_t top = STACK_END - sizeof(uint64_t);
    const uint64_t path = push_string(&top, given->name);
    struct prctl_mm_map facts = {.arg_end = top, .env_end = top};
    for (size_t i = count; i-- > 0;) {
        push_string(&top, string_at(found, given, i));
        facts.arg_end = i >= arguments ? top : facts.arg_end;
    }
    facts.arg_start = top;
    facts.env_start = facts.arg_end;
    top &= ~UINT64_C(15);
    const uint64_t platform = push_string(&top, "x86_64"), random = push_bytes(&top, FIXED_RANDOM_BYTES, 16);
    const cpu_summary cpu = cpuid_summary();
    const uint64_t facts_for_libc[][2] = {{vdso ? AT_SYSINFO_EHDR : AT_IGNORE, vdso},
                                          {AT_MINSIGSTKSZ, cpu.least_signal_stack},
                                          {AT_HWCAP, cpu.hwcap},
                                          {AT_PAGESZ, PAGE_BYTES},
                                          {AT_CLKTCK, getauxval(AT_CLKTCK)},
                                          {AT_PHDR, main->segments},
                                          {AT_PHENT, sizeof(Elf64_Phdr)},
                                          {AT_PHNUM, found->main.header.e_phnum},
                                          {AT_BASE, interpreter_bias},
                                          {AT_FLAGS, 0},
                                          {AT_ENTRY, found->main.header.e_entry + main->bias},
                                          {AT_UID, getauxval(AT_UID)},
                                          {AT_EUID, getauxval(AT_EUID)},
                                          {AT_GID, getauxval(AT_GID)},
                                          {AT_EGID, getauxval(AT_EGID)},
                                          {AT_SECURE, getauxval(AT_SECURE)},
                                          {AT_RANDOM, random},
                                          {AT_HWCAP2, cpu.hwcap2},
                                          {AT_EXECFN, path},
                                          {AT_PLATFORM, platform},
                                          {AT_NULL, 0}};

    /* The count, the arguments, a NULL, the environment, a NULL, and those facts. */
    facts.start_stack = (top - sizeof facts_for_libc - (count + 3) * sizeof(uint64_t)) & ~UINT64_C(15);
    uint64_t *const words = (uint64_t *)facts.start_stack;
    words[0] = arguments;
    for (uint64_t i = 0, text = facts.arg_start; i < count; text += strlen((const char *)text) + 1, i++)
        words[1 + i + (i >= arguments)] = text;
    facts.auxv = memcpy(words + count + 3, facts_for_libc, sizeof facts_for_libc);
    facts.auxv_size = sizeof facts_for_libc;
    describe_to_kernel(&facts, main, given->name);
    return facts.start_stack;
}

program_start load_program(const program *found, const program_strings *strings)
{
    const image main = map_image(&found->main, PIE_ADDRESS);
    heap_begins_at(main.end);
    const bool is_dynamic = found->interpreter.descriptor >= 0;
    const uint64_t interpreter_bias = is_dynamic ? map_image(&found->interpreter, 0).bias : 0;

    /* The kernel grows it as it does any stack, up to the limit in force. */
    const uint8_t protection = PROT_READ | PROT_WRITE | (main.has_executable_stack ? PROT_EXEC : 0);
    map(STACK_END - 32 * PAGE_BYTES, 32 * PAGE_BYTES, protection,
        MAP_FIXED_NOREPLACE | MAP_GROWSDOWN | MAP_STACK, -1, 0);
    regions_add((region){.start = STACK_LIMIT, .end = STACK_END, .protection = protection});
    return (program_start){is_dynamic ? found->interpreter.header.e_entry + interpreter_bias
                                      : found->main.header.e_entry + main.bias,
                           lay_out_stack(found, strings, &main, interpreter_bias, vdso_adopt())};
}
