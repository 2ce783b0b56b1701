#include "recorder/native/load/vdso.h"

#include "recorder/native/regions.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>

enum { MAX_PIECES = 4, MAPS_BYTES = 1 << 16, ROOM = 64 * 4096 };

typedef struct piece {
    uint64_t start, end;
} piece;

/* The code and the pages of data that it reads, in order of address. Returns their number. */
static size_t find_pieces(piece pieces[MAX_PIECES])
{
    char maps[MAPS_BYTES] = {0};
    const int64_t file = SYSTEM_CALL(open, "/proc/self/maps", O_RDONLY);
    for (int64_t used = 0, got = 1; got > 0; used += got)
        got = SYSTEM_CALL(read, file, maps + used, MAPS_BYTES - 1 - used);
    SYSTEM_CALL(close, file);
    size_t count = 0;
    char *rest = maps;
    for (char *line; (line = strsep(&rest, "\n")) && count < MAX_PIECES;)
        if (strstr(line, " [vvar") || strstr(line, " [vdso]")) {
            pieces[count].start = strtoull(line, &line, 16);
            pieces[count++].end = strtoull(line + 1, NULL, 16);
        }
    return count;
}

static bool move(piece one, uint64_t from_shift, uint64_t to_shift)
{
    const uint64_t bytes = one.end - one.start;
    return !is_error(SYSTEM_CALL(mremap, one.start + from_shift, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED,
                                 one.start + to_shift));
}

uint64_t vdso_adopt(void)
{
    piece pieces[MAX_PIECES];
    const size_t count = find_pieces(pieces);
    const uint64_t code = getauxval(AT_SYSINFO_EHDR);
    if (!count || !code)
        return 0;
    /* Kernels differ in how much of it there is, which must not move what is mapped later. */
    const uint64_t room = regions_find_room(ROOM);
    const bool has_room =
        SYSTEM_CALL(mmap, room, ROOM, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) ==
        (int64_t)room;
    regions_add((region){.start = room, .end = room + ROOM});
    uint64_t shift = room + ROOM / 2 - code;
    size_t moved = 0;
    if (has_room && pieces[count - 1].end - pieces[0].start <= ROOM / 2)
        while (moved < count && move(pieces[moved], 0, shift))
            moved++;
    if (moved < count) {
        while (moved > 0)
            move(pieces[--moved], shift, 0);
        shift = 0;
    }
    for (size_t i = 0; i < count; i++)
        regions_add((region){.start = pieces[i].start + shift,
                             .end = pieces[i].end + shift,
                             .protection = PROT_READ | (pieces[i].start == code ? PROT_EXEC : 0)});
    return code + shift;
}
