#include "model/parts/culprit.h"

#include "base/memory.h"

#include <execinfo.h>
#include <link.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <string.h>

enum { MAX_FRAMES = 256 };

typedef enum file_role { ROLE_LIBRARY, ROLE_WARMBIT, ROLE_PLUGIN, ROLE_PLUGINS_LIBRARY } file_role;

typedef struct loaded_file {
    uintptr_t base, start, end;
    const char *name, *plugin;
    file_role role;
    const struct loaded_file *earlier;
} loaded_file;

static _Atomic(const loaded_file *) last_file;
static _Atomic(const char *) loading;
static text_list paths;
static char *suspects;
static _Thread_local const char *thread_owner;
static _Thread_local sigjmp_buf *walk_end;

static const loaded_file *file_at(uintptr_t address)
{
    const loaded_file *file = last_file;
    while (file && (address < file->start || address >= file->end))
        file = file->earlier;
    return file;
}

static file_role role_at(uintptr_t address)
{
    const loaded_file *const file = file_at(address);
    return file ? file->role : ROLE_LIBRARY;
}

/* Files come in the order of their loading: first the executable or the plug-in, and then what that needs. */
static int note_file(struct dl_phdr_info *about, size_t size, void *next_role)
{
    (void)size;
    file_role *const role = next_role;
    loaded_file file = {.base = about->dlpi_addr,
                        .start = UINTPTR_MAX,
                        .plugin = loading,
                        .role = *role,
                        .earlier = last_file};
    for (const ElfW(Phdr) *part = about->dlpi_phdr; part < about->dlpi_phdr + about->dlpi_phnum; part++) {
        const uintptr_t start = file.base + part->p_vaddr;
        file.start = part->p_type == PT_LOAD && start < file.start ? start : file.start;
        file.end = part->p_type == PT_LOAD ? start + part->p_memsz : file.end;
    }
    if (!file.end || file_at(file.start))
        return 0;
    const char *const slash = strrchr(about->dlpi_name, '/');
    file.name = *role == ROLE_WARMBIT ? "warmbit" : copy_text(slash ? slash + 1 : about->dlpi_name);
    last_file = memcpy(allocate(1, sizeof file), &file, sizeof file);
    *role = loading ? ROLE_PLUGINS_LIBRARY : ROLE_LIBRARY;
    return 0;
}

void culprit_note_own_files(void)
{
    dl_iterate_phdr(note_file, &(file_role){last_file ? ROLE_LIBRARY : ROLE_WARMBIT});
}

void culprit_begin_loading(const char *path)
{
    /* The first walk loads the unwinder, which a signal handler could not. */
    backtrace(&(void *){NULL}, 1);
    culprit_note_own_files();
    if (!text_list_holds(&paths, path))
        append_listed(&suspects, path);
    /* Crashes may come until the process ends. */
    text_list_add(&paths, copy_text(path));
    loading = paths.items[paths.count - 1];
}

void culprit_end_loading(void)
{
    dl_iterate_phdr(note_file, &(file_role){ROLE_PLUGIN});
    loading = NULL;
}

void culprit_owns_thread(const char *plugin)
{
    thread_owner = plugin;
}

bool culprit_is_thread_owned(void)
{
    return thread_owner;
}

const char *culprit_suspects(void)
{
    return suspects ? suspects : "";
}

void culprit_abandon_walk(void)
{
    if (walk_end)
        siglongjmp(*walk_end, 1);
}

/* Innermost first, up to a 0. */
typedef struct stack_walk {
    void *volatile found[MAX_FRAMES];
    volatile uintptr_t top_word;
} stack_walk;

static void walk_stack(stack_walk *walk, interruption where)
{
    sigjmp_buf end;
    walk_end = &end;
    if (!sigsetjmp(end, true))
        backtrace((void **)walk->found, MAX_FRAMES - 1);
    if (where.stack && !sigsetjmp(end, true))
        walk->top_word = *(const uintptr_t *)where.stack; /* NOLINT(performance-no-int-to-ptr) */
    walk_end = NULL;
}

/* Lists the frames of the code that was running, innermost first, and returns their number. */
static size_t list_frames(uintptr_t frames[MAX_FRAMES + 1], interruption where)
{
    stack_walk walk = {0};
    if (suspects)
        walk_stack(&walk, where);
    size_t next = 0, count = 0;
    if (where.pc || where.stack) {
        frames[count++] = where.pc;
        if (!file_at(where.pc)) /* A call through a wild pointer, which stops the unwinder */
            frames[count++] = walk.top_word;
        while (walk.found[next] && (uintptr_t)walk.found[next++] != where.pc)
            continue;
    } else {
        /* A sanitizer's backtrace has a frame of its own. */
        while (walk.found[next] && role_at((uintptr_t)walk.found[next]) != ROLE_WARMBIT)
            next++;
        while (role_at((uintptr_t)walk.found[next]) == ROLE_WARMBIT)
            next++;
    }
    while (walk.found[next])
        frames[count++] = (uintptr_t)walk.found[next++];
    return count;
}

/* Hooks are called through pointers, so a call to a fixed address is not to one. */
static bool follows_direct_call(uintptr_t address)
{
#ifdef __x86_64__
    enum { CALL = 0xe8 };
    const uint8_t *const after = (const uint8_t *)address; /* NOLINT(performance-no-int-to-ptr) */
    int32_t distance;
    /* NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): it lies in Warmbit's code */
    memcpy(&distance, after - sizeof distance, sizeof distance);
    return *(after - sizeof distance - 1) == CALL && role_at(address + (uintptr_t)distance) == ROLE_WARMBIT;
#else
    (void)address;
    return false;
#endif
}

/* `count` if there is none. */
static size_t first_in_role(const uintptr_t *frames, size_t count, file_role role)
{
    size_t index = 0;
    while (index < count && role_at(frames[index]) != role)
        index++;
    return index;
}

static culprit blame_at(blame kind, const char *plugin, uintptr_t address)
{
    const loaded_file *const file = file_at(address);
    return (culprit){.blame = kind,
                     .plugin = plugin,
                     .is_loading = loading,
                     .file = file ? file->name : NULL,
                     .offset = file ? address - file->base : 0};
}

culprit culprit_find(interruption where)
{
    uintptr_t frames[MAX_FRAMES + 2] = {0};
    const size_t count = list_frames(frames, where), own = first_in_role(frames, count, ROLE_WARMBIT);
    /* Plug-ins may share a library, so that counts only where no plug-in is seen. */
    size_t foreign = first_in_role(frames, count, ROLE_PLUGIN);
    foreign = foreign < count ? foreign : first_in_role(frames, count, ROLE_PLUGINS_LIBRARY);
    const char *const plugin = foreign < count ? file_at(frames[foreign])->plugin : NULL, *const loaded =
                                                                                              loading;
    if (foreign < own)
        return blame_at(BLAME_PLUGIN, plugin, frames[foreign]);
    if (loaded || thread_owner)
        return blame_at(BLAME_PLUGIN, loaded ? loaded : thread_owner, 0);
    if (plugin)
        return blame_at(BLAME_CALL_FROM_PLUGIN, plugin, frames[own]);
    if (own < count && (own == 0 || follows_direct_call(frames[own])))
        return blame_at(BLAME_WARMBIT, NULL, frames[own]);
    return blame_at(suspects ? BLAME_UNCLEAR : BLAME_WARMBIT, NULL, frames[0]);
}
