#include "recorder/native/load/program.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

const char foreign_program[] = "is built for another architecture";

static const char *open_executable(const char *path, elf_file *file)
{
    struct stat status = {0};
    if (SYSTEM_CALL(stat, path, &status) != 0 || !S_ISREG(status.st_mode) ||
        SYSTEM_CALL(access, path, X_OK) != 0)
        return "is not an executable file";
    if (status.st_mode & (S_ISUID | S_ISGID))
        return "is setuid or setgid";
    if (SYSTEM_CALL(getxattr, path, "security.capability", 0, 0) > 0)
        return "has file capabilities";
    const int64_t opened = SYSTEM_CALL(open, path, O_RDONLY | O_CLOEXEC);
    file->descriptor = is_error(opened) ? -1 : (int)opened;
    return is_error(opened) ? "cannot be read" : NULL;
}

static bool read_at(const elf_file *file, void *to, size_t bytes, uint64_t offset)
{
    return SYSTEM_CALL(pread64, file->descriptor, to, bytes, offset) == (int64_t)bytes;
}

static const char *read_headers(elf_file *file)
{
    Elf64_Ehdr *const header = &file->header;
    if (!read_at(file, header, sizeof *header, 0) || memcmp(header->e_ident, ELFMAG, SELFMAG) != 0)
        return "is neither a Linux (ELF) program nor a script";
    if (header->e_ident[EI_CLASS] != ELFCLASS64)
        return "is a 32-bit program";
    if (header->e_machine != EM_X86_64)
        return foreign_program;
    const bool is_whole =
        (header->e_type == ET_EXEC || header->e_type == ET_DYN) &&
        header->e_phentsize == sizeof(Elf64_Phdr) && header->e_phnum > 0 && header->e_phnum <= MAX_SEGMENTS &&
        read_at(file, file->segments, header->e_phnum * sizeof(Elf64_Phdr), header->e_phoff);
    return is_whole ? NULL : "is an ELF file but not a whole program";
}

static const char *open_interpreter(program *found)
{
    for (size_t i = 0; i < found->main.header.e_phnum; i++) {
        const Elf64_Phdr *const segment = &found->main.segments[i];
        char path[PATH_MAX] = {0};
        if (segment->p_type == PT_INTERP)
            return segment->p_filesz < sizeof path &&
                           read_at(&found->main, path, segment->p_filesz, segment->p_offset) &&
                           !open_executable(path, &found->interpreter) && !read_headers(&found->interpreter)
                       ? NULL
                       : "names a dynamic loader that cannot be run";
    }
    return NULL;
}

/* Splits "#! INTERPRETER ARGUMENT" in place, as the kernel does. Returns the interpreter. */
static const char *take_script_line(program *found, char *line)
{
    static const char blanks[] = " \t";
    size_t end = strcspn(line, "\n");
    while (strchr(blanks, line[end - 1]))
        end--;
    line[end] = '\0';
    char *const interpreter = line + 2 + strspn(line + 2, blanks);
    char *const after = interpreter + strcspn(interpreter, blanks);
    if (*after)
        found->prefix[found->prefix_count++] = after + strspn(after, blanks);
    *after = '\0';
    return found->prefix[found->prefix_count++] = interpreter;
}

const char *program_open(program *found, const char *path, bool takes_plain_text)
{
    *found = (program){.main.descriptor = -1, .interpreter.descriptor = -1};
    for (size_t depth = 0;; depth++) {
        char line[SCRIPT_LINE_BYTES] = {0};
        const char *problem = open_executable(path, &found->main);
        if (problem)
            return problem;
        SYSTEM_CALL(pread64, found->main.descriptor, line, sizeof line - 1, 0);
        if (takes_plain_text && depth == 0 && strncmp(line, "#!", 2) != 0 &&
            strncmp(line, ELFMAG, SELFMAG) != 0)
            memcpy(line, "#!/bin/sh", sizeof "#!/bin/sh");
        if (strncmp(line, "#!", 2) != 0) {
            problem = read_headers(&found->main);
            return problem ? problem : open_interpreter(found);
        }
        if (depth == MAX_SCRIPTS)
            return "has too many levels of interpreters";
        SYSTEM_CALL(close, found->main.descriptor);
        found->main.descriptor = -1;
        path = take_script_line(found, memcpy(found->lines[depth], line, sizeof line));
    }
}

static bool holds_name(const elf_file *file, const Elf64_Shdr *table, const char *name)
{
    struct stat status = {0};
    SYSTEM_CALL(fstat, file->descriptor, &status);
    const uint64_t size = (uint64_t)status.st_size, skipped = table->sh_offset % PAGE_BYTES;
    if (table->sh_offset > size || table->sh_size > size - table->sh_offset)
        return false;
    const int64_t mapped = SYSTEM_CALL(mmap, 0, skipped + table->sh_size, PROT_READ, MAP_PRIVATE,
                                       file->descriptor, table->sh_offset - skipped);
    if (is_error(mapped))
        return false;
    const bool found = memmem((const char *)mapped + skipped, table->sh_size, name, strlen(name) + 1);
    SYSTEM_CALL(munmap, mapped, skipped + table->sh_size);
    return found;
}

static bool has_symbol(const elf_file *file, const char *name, bool is_dynamic)
{
    Elf64_Shdr section = {0};
    for (size_t i = 0; i < file->header.e_shnum &&
                       read_at(file, &section, sizeof section, file->header.e_shoff + i * sizeof section);
         i++)
        if (section.sh_type == SHT_STRTAB && ((section.sh_flags & SHF_ALLOC) != 0) == is_dynamic)
            return holds_name(file, &section, name);
    return false;
}

const char *program_sanitizer(const program *found)
{
    static const char *const signs[][2] = {{"__tsan_init", "ThreadSanitizer"},
                                           {"__msan_init", "MemorySanitizer"},
                                           {"__dfsan_set_label", "DataFlowSanitizer"}};
    /* The full table of symbols can be large, so it is read only if some sanitizer is linked in. */
    const bool is_linked_in = has_symbol(&found->main, "__sanitizer_symbolize_code", true);
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
        if (has_symbol(&found->main, signs[i][0], true) ||
            (is_linked_in && has_symbol(&found->main, signs[i][0], false)))
            return signs[i][1];
    return NULL;
}

void program_close(const program *found)
{
    SYSTEM_CALL(close, found->main.descriptor);
    SYSTEM_CALL(close, found->interpreter.descriptor);
}
