#include "study/libraries.h"

#include "study/trace_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <link.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static bool needs_libraries(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    elf_version(EV_CURRENT);
    Elf *const file = elf_begin(descriptor, ELF_C_READ, NULL);
    bool needs = false;
    GElf_Phdr segment;
    for (int i = 0; file && gelf_getphdr(file, i, &segment); i++) {
        Elf_Data *const entries =
            segment.p_type == PT_DYNAMIC
                ? elf_getdata_rawchunk(file, (int64_t)segment.p_offset, segment.p_filesz, ELF_T_DYN)
                : NULL;
        GElf_Dyn entry;
        for (int j = 0; entries && gelf_getdyn(entries, j, &entry); j++)
            needs |= entry.d_tag == DT_NEEDED;
    }
    elf_end(file);
    close(descriptor);
    return needs;
}

static int find_loader(struct dl_phdr_info *object, size_t size, void *path)
{
    (void)size;
    if (object->dlpi_addr && object->dlpi_addr == getauxval(AT_BASE))
        *(const char **)path = object->dlpi_name;
    return 0;
}

/* What Warmbit's own loader lists, as it would for ldd. It runs none of the file's code. */
static json_t *ask_loader(const char *path, const char *directory)
{
    const char *loader = NULL;
    dl_iterate_phdr(find_loader, (void *)&loader);
    const int listing = loader && needs_libraries(path) ? memfd_create("libraries", MFD_CLOEXEC) : -1;
    if (listing < 0)
        return json_string("");
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, listing, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_addchdir_np(&actions, directory);
    char *const words[] = {(char *)loader, "--list", (char *)path, NULL};
    pid_t pid;
    const int error = posix_spawn(&pid, words[0], &actions, NULL, words, environ);
    while (!error && waitpid(pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    posix_spawn_file_actions_destroy(&actions);
    struct stat status;
    const size_t size = fstat(listing, &status) == 0 ? (size_t)status.st_size : 0;
    char *const text = allocate(size + 1, 1);
    json_t *const answer = json_string_nocheck(pread(listing, text, size, 0) > 0 ? text : "");
    free(text);
    close(listing);
    return answer;
}

text_list libraries_of(const char *path, const char *directory, json_t *known)
{
    text_list libraries = {0};
    /* A program's $ORIGIN is where its links lead. */
    char *const real = realpath(path, NULL);
    if (!real)
        return libraries;
    char *const key = format_text("%s in %s", real, directory);
    if (!json_object_get(known, key))
        json_object_set_new_nocheck(known, key, ask_loader(real, directory));
    /* Lines are "NAME => PATH (ADDRESS)" or "PATH (ADDRESS)". */
    text_list lines = split_text(text_at(known, key), '\n');
    for (size_t i = 0; i < lines.count; i++) {
        char *const arrow = strstr(lines.items[i], " => "), *const name = arrow ? arrow + strlen(" => ")
                                                                                : lines.items[i];
        char *const address = strrchr(name, '(');
        if (!address)
            continue;
        *address = '\0';
        text_list_add(&libraries, path_from(directory, trim(name)));
    }
    text_list_free(&lines);
    free(key);
    free(real);
    return libraries;
}
