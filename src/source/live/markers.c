#include "source/live/markers.h"

#include "recorder/session.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <warmbit/region.h>

enum { PIECE_BYTES = 1 << 16, SETUP_BYTES = 256 };

/* Valgrind's own requests are the same code with other numbers. A compiler puts the number into an
 * instruction shortly before that code, or with the zeros that follow it among the constants. */
typedef struct evidence {
    bool has_request, has_constant, has_both_together;
} evidence;

static void search(const uint8_t *bytes, size_t count, evidence *found)
{
    static const uint8_t request[] = REQUEST_CODE;
    static const uint64_t constant[] = {WARMBIT_REQUEST_BEGIN, 0};
    found->has_constant |= memmem(bytes, count, constant, sizeof constant) != NULL;
    for (const uint8_t *at = bytes; (at = memmem(at, count - (size_t)(at - bytes), request, sizeof request));
         at++) {
        const size_t before = at - bytes < SETUP_BYTES ? (size_t)(at - bytes) : SETUP_BYTES;
        found->has_request = true;
        found->has_both_together |= memmem(at - before, before, constant, sizeof(uint32_t)) != NULL;
    }
}

bool file_holds_marker(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    evidence found = {0};
    uint8_t piece[PIECE_BYTES];
    ssize_t count = PIECE_BYTES;
    for (off_t offset = 0;
         count == PIECE_BYTES && (count = pread(descriptor, piece, PIECE_BYTES, offset)) > 0;
         offset += PIECE_BYTES - 2 * SETUP_BYTES)
        search(piece, (size_t)count, &found);
    close(descriptor);
    return found.has_both_together || (found.has_request && found.has_constant);
}
