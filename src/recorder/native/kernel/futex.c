#include "recorder/native/kernel/futex.h"

#include "recorder/native/kernel/system_calls.h"
#include "recorder/native/regions.h"
#include "recorder/native/turns.h"

#include <linux/futex.h>

static bool only_threads_can_wake(uint64_t address, uint64_t operation)
{
    bool is_a_join = false;
    for (const thread *one = turns_threads(); one && !(operation & FUTEX_PRIVATE_FLAG); one = one->next_alive)
        is_a_join |= one->cleared_on_exit == address;
    return (operation & FUTEX_PRIVATE_FLAG) || is_a_join;
}

static int64_t wait(thread *self, const uint64_t arguments[6], uint32_t bits)
{
    const uint64_t address = arguments[0];
    uint32_t value;
    if (self->borrows_turn || !only_threads_can_wake(address, arguments[1]) || address % sizeof value ||
        !bits || !copy_from_program(&value, address, sizeof value))
        return call_that_may_block(self, __NR_futex, arguments);
    return value == (uint32_t)arguments[2] ? turn_sleep(self, address, bits, arguments[1], arguments[3])
                                           : -EAGAIN;
}

static int64_t wake(const uint64_t arguments[6], uint32_t bits)
{
    const int64_t most = (int32_t)arguments[2] > 0 ? (int32_t)arguments[2] : 1,
                  woken = turns_wake(arguments[0], bits, most);
    if (woken == most)
        return woken;
    const int64_t others = SYSTEM_CALL(futex, arguments[0], arguments[1], most - woken, 0, 0, arguments[5]);
    return is_error(others) ? others : woken + others;
}

/* A waiter must allow for being woken too early, so those who would be moved or picked are all woken. */
static int64_t wake_broadly(const uint64_t arguments[6], bool on_both)
{
    const int64_t result = system_call_with(__NR_futex, arguments);
    if (is_error(result))
        return result;
    return result + turns_wake(arguments[0], FUTEX_BITSET_MATCH_ANY, INT32_MAX) +
           (on_both ? turns_wake(arguments[4], FUTEX_BITSET_MATCH_ANY, INT32_MAX) : 0);
}

int64_t call_futex(thread *self, const uint64_t arguments[6])
{
    switch ((int)arguments[1] & FUTEX_CMD_MASK) {
    case FUTEX_WAIT:
        return wait(self, arguments, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAIT_BITSET:
        return wait(self, arguments, (uint32_t)arguments[5]);
    case FUTEX_WAKE:
        return wake(arguments, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAKE_BITSET:
        return wake(arguments, (uint32_t)arguments[5]);
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        return wake_broadly(arguments, false);
    case FUTEX_WAKE_OP:
        return wake_broadly(arguments, true);
    default:
        return call_that_may_block(self, __NR_futex, arguments);
    }
}

void futex_announce_exit(uint64_t address)
{
    if (address && copy_to_program(address, &(uint32_t){0}, sizeof(uint32_t)))
        wake((const uint64_t[6]){address, FUTEX_WAKE, 1}, FUTEX_BITSET_MATCH_ANY);
}
