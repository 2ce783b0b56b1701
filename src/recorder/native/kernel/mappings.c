#include "recorder/native/kernel/mappings.h"

#include "recorder/catalogue.h"
#include "recorder/native/kernel/locking.h"
#include "recorder/native/kernel/served_files.h"
#include "recorder/native/turns.h"

#include <stdio.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/shm.h>

enum { HUGE_PAGE = 2 << 20 };

static uint64_t heap_start, heap_end;
static bool has_set_personality;

static void keep_out_of_area(uint64_t start, uint64_t bytes)
{
    if (start < AREA_END && start + bytes > AREA_START)
        refuse("it maps over addresses near 0x%lx, which the recorder uses", AREA_START);
}

/* The translator reads code, so code that may only be executed must be readable too. */
static uint64_t readable_if_code(uint64_t protection)
{
    return protection & PROT_EXEC ? protection | PROT_READ : protection;
}

int64_t call_personality(const uint64_t arguments[6])
{
    has_set_personality = true;
    return system_call_with(__NR_personality, arguments);
}

/* What the kernel makes of it. Each thread has its own personality, and an exec clears this part. */
static uint8_t granted(uint64_t protection)
{
    const bool implies_code = has_set_personality && (protection & PROT_READ) &&
                              (SYSTEM_CALL(personality, UINT32_MAX) & READ_IMPLIES_EXEC);
    return (protection | (implies_code ? PROT_EXEC : 0)) & ANY_ACCESS;
}

void path_of_descriptor(int descriptor, char path[PATH_MAX])
{
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    const int64_t length = SYSTEM_CALL(readlink, link, path, PATH_MAX - 1);
    path[length > 0 ? length : 0] = '\0';
}

/* Large mappings are aligned as the kernel aligns them, so that they can have huge pages. */
static uint64_t room_for(uint64_t bytes)
{
    if (bytes % HUGE_PAGE)
        return regions_find_room(bytes);
    return (regions_find_room(bytes + HUGE_PAGE - PAGE_BYTES) + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

static int64_t map_anywhere(uint64_t hint, uint64_t bytes, uint64_t protection, uint64_t flags, uint64_t file,
                            uint64_t offset)
{
    const uint64_t places[] = {hint >= 0x10000 ? page_start(hint) : 0, room_for(page_end(bytes))};
    for (size_t i = 0; i < 2 && !(flags & (MAP_32BIT | MAP_HUGETLB)); i++) {
        const int64_t result = places[i] ? OFFERING_CALL(mmap, places[i], bytes, protection,
                                                         flags | MAP_FIXED_NOREPLACE, file, offset)
                                         : -1;
        if (!is_error(result))
            return result;
    }
    return OFFERING_CALL(mmap, hint, bytes, protection, flags, file, offset);
}

int64_t call_mmap(const uint64_t arguments[6])
{
    const uint64_t bytes = arguments[1], protection = readable_if_code(arguments[2]), flags = arguments[3];
    if (flags & MAP_FIXED)
        keep_out_of_area(arguments[0], bytes);
    const int64_t result =
        flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)
            ? OFFERING_CALL(mmap, arguments[0], bytes, protection, flags, arguments[4], arguments[5])
            : map_anywhere(arguments[0], bytes, protection, flags, arguments[4], arguments[5]);
    if (is_error(result))
        return result;
    region added = {.start = (uint64_t)result,
                    .end = page_end((uint64_t)result + bytes),
                    .protection = granted(protection),
                    .is_shared = flags & MAP_SHARED};
    if ((added.protection & PROT_EXEC) && !(flags & MAP_ANONYMOUS)) {
        char path[PATH_MAX];
        path_of_descriptor((int)arguments[4], path);
        added.file = catalogue_name(path);
        added.file_base = added.start - arguments[5];
    }
    regions_add(added);
    if (!(flags & MAP_ANONYMOUS))
        served_files_read_ahead(added.start, bytes);
    if (lock_new_mapping(added.start, bytes))
        return result;
    call_munmap((const uint64_t[6]){added.start, bytes});
    return -EAGAIN;
}

int64_t call_munmap(const uint64_t arguments[6])
{
    keep_out_of_area(arguments[0], arguments[1]);
    const int64_t result = offering_call(__NR_munmap, arguments);
    if (result == 0)
        regions_remove(arguments[0], page_end(arguments[0] + arguments[1]));
    return result;
}

static int64_t move_anywhere(uint64_t old, uint64_t old_bytes, uint64_t bytes, uint64_t flags)
{
    const int64_t in_place =
        flags == MREMAP_MAYMOVE && old_bytes ? OFFERING_CALL(mremap, old, old_bytes, bytes, 0) : -ENOMEM;
    if (in_place != -ENOMEM)
        return in_place;
    const int64_t place =
        map_anywhere(0, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, UINT64_MAX, 0);
    if (is_error(place))
        return place;
    const int64_t moved = OFFERING_CALL(mremap, old, old_bytes, bytes, flags | MREMAP_FIXED, place);
    if (is_error(moved))
        SYSTEM_CALL(munmap, place, bytes);
    return moved;
}

int64_t call_mremap(const uint64_t arguments[6])
{
    const uint64_t old = arguments[0], flags = arguments[3];
    if (flags & MREMAP_FIXED)
        keep_out_of_area(arguments[4], arguments[2]);
    const int64_t result = (flags & (MREMAP_MAYMOVE | MREMAP_FIXED)) == MREMAP_MAYMOVE
                               ? move_anywhere(old, arguments[1], arguments[2], flags)
                               : offering_call(__NR_mremap, arguments);
    if (is_error(result) || !region_at(old))
        return result;
    region moved = *region_at(old);
    if (!(flags & MREMAP_DONTUNMAP))
        regions_remove(old, page_end(old + arguments[1]));
    moved.start = (uint64_t)result;
    moved.end = page_end(moved.start + arguments[2]);
    moved.file_base += moved.file ? moved.start - old : 0;
    regions_add(moved);
    return result;
}

static int64_t protect(uint64_t number, const uint64_t arguments[6])
{
    const uint64_t protection = readable_if_code(arguments[2]);
    const int64_t result = system_call_with(
        number, SYSTEM_CALL_ARGUMENTS(arguments[0], arguments[1], protection, arguments[3], 0, 0, 0));
    const region *const first = region_at(arguments[0]);
    if (result == 0)
        regions_protect(first && (protection & PROT_GROWSDOWN) ? first->start : arguments[0],
                        page_end(arguments[0] + arguments[1]), granted(protection));
    return result;
}

int64_t call_mprotect(const uint64_t arguments[6])
{
    return protect(__NR_mprotect, arguments);
}

int64_t call_pkey_mprotect(const uint64_t arguments[6])
{
    return protect(__NR_pkey_mprotect, arguments);
}

int64_t call_madvise(const uint64_t arguments[6])
{
    if (arguments[2] == MADV_DONTNEED) /* It takes back what was written to a private mapping */
        regions_drop_translations(arguments[0], page_end(arguments[0] + arguments[1]));
    return offering_call(__NR_madvise, arguments);
}

int64_t call_shmat(const uint64_t arguments[6])
{
    struct shmid_ds facts = {0};
    SYSTEM_CALL(shmctl, arguments[0], IPC_STAT, &facts);
    const uint64_t bytes = page_end(facts.shm_segsz), flags = arguments[2];
    int64_t result = arguments[1] ? -1 : SYSTEM_CALL(shmat, arguments[0], regions_find_room(bytes), flags);
    if (is_error(result))
        result = system_call_with(__NR_shmat, arguments);
    if (is_error(result))
        return result;
    regions_add((region){.start = (uint64_t)result,
                         .end = (uint64_t)result + bytes,
                         .protection = granted(PROT_READ | (flags & SHM_RDONLY ? 0 : PROT_WRITE) |
                                               (flags & SHM_EXEC ? PROT_EXEC : 0)),
                         .is_shared = true});
    lock_new_mapping((uint64_t)result, bytes);
    return result;
}

int64_t call_shmdt(const uint64_t arguments[6])
{
    const int64_t result = system_call_with(__NR_shmdt, arguments);
    if (result == 0 && region_at(arguments[0]))
        regions_remove(arguments[0], region_at(arguments[0])->end);
    return result;
}

void heap_begins_at(uint64_t address)
{
    heap_start = heap_end = address;
}

/* The kernel's own break belongs to the recorder's executable, so the program's is made of mappings. */
int64_t call_brk(const uint64_t arguments[6])
{
    const uint64_t wanted = arguments[0], mapped = page_end(heap_end), needed = page_end(wanted);
    if (wanted < heap_start || wanted > STACK_LIMIT)
        return (int64_t)heap_end;
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (needed > mapped && is_error(call_mmap(SYSTEM_CALL_ARGUMENTS(
                               mapped, needed - mapped, PROT_READ | PROT_WRITE, flags, -1, 0, 0))))
        return (int64_t)heap_end;
    if (needed < mapped)
        call_munmap((const uint64_t[6]){needed, mapped - needed});
    heap_end = wanted;
    return (int64_t)heap_end;
}
