#include "recorder/native/kernel/locking.h"

#include "recorder/native/regions.h"
#include "recorder/native/turns.h"

static uint32_t future_flags; /* Of the last mlockall, if they hold MCL_FUTURE */

/* In two steps, since mlockall minds the limit but not a page that cannot be brought in. */
static bool lock(uint64_t start, uint64_t bytes, uint32_t flags)
{
    if (SYSTEM_CALL(mlock2, start, bytes, MLOCK_ONFAULT) != 0)
        return false;
    if (!(flags & MCL_ONFAULT))
        OFFERING_CALL(mlock, start, bytes);
    return true;
}

static bool is_mapped(uint64_t start, uint64_t end)
{
    return SYSTEM_CALL(msync, start, end - start, MS_ASYNC) == 0;
}

/* The stack's region includes all that it may grow into. */
static uint64_t start_of_mapped_part(uint64_t start, uint64_t end)
{
    if (is_mapped(start, end))
        return start;
    uint64_t mapped = end;
    while (mapped - start > PAGE_BYTES) {
        const uint64_t middle = page_start(start + (mapped - start) / 2);
        *(is_mapped(middle, end) ? &mapped : &start) = middle;
    }
    return mapped;
}

static bool lock_all_regions(uint32_t flags)
{
    uint64_t end = 0;
    for (const region *next; (next = region_from(end));) {
        end = next->end;
        const uint64_t start = start_of_mapped_part(next->start, end);
        if (!lock(start, end - start, flags))
            return false;
    }
    return true;
}

int64_t call_mlockall(const uint64_t arguments[6])
{
    const uint32_t flags = (uint32_t)arguments[0], when = flags & ~(uint32_t)MCL_ONFAULT;
    if (!when || when > (MCL_CURRENT | MCL_FUTURE))
        return -EINVAL;
    if (SYSTEM_CALL(mlock, 0, 0) == -EPERM)
        return -EPERM;
    if ((flags & MCL_CURRENT) && !lock_all_regions(flags)) {
        SYSTEM_CALL(munlockall, 0);
        return -ENOMEM;
    }
    future_flags = flags & MCL_FUTURE ? flags : 0;
    return 0;
}

int64_t call_munlockall(const uint64_t arguments[6])
{
    future_flags = 0;
    return system_call_with(__NR_munlockall, arguments);
}

bool lock_new_mapping(uint64_t start, uint64_t bytes)
{
    return !future_flags || lock(start, bytes, future_flags);
}

void locking_after_fork(void)
{
    future_flags = 0;
}
