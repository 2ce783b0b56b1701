#include "recorder/native/kernel/futex.h"

#include "recorder/native/kernel/system_calls.h"
#include "recorder/native/regions.h"
#include "recorder/native/turns.h"

#include <linux/futex.h>

enum { LAST_KNOWN_OPERATION = 13 };

static bool kernel_has_waits;

static bool is_a_join(uint64_t address)
{
    const region *const holder = region_at(address);
    bool found = false;
    for (const thread *one = turns_threads(); one && !found; one = one->next_alive)
        found = one->cleared_on_exit == address;
    return found && holder && !holder->is_shared;
}

static void announce_killed_threads(void)
{
    for (thread *killed; (killed = turns_take_killed()); thread_free(killed))
        futex_announce_exit(killed->cleared_on_exit);
}

static int64_t wait(thread *self, const uint64_t arguments[6], uint32_t bits)
{
    const bool is_private = arguments[1] & FUTEX_PRIVATE_FLAG;
    const futex_wait asked = {.address = arguments[0],
                              .operation = arguments[1],
                              .timeout = arguments[3],
                              .bits = bits,
                              .is_a_join = !is_private && is_a_join(arguments[0])};
    uint32_t value;
    if (self->borrows_turn || !(is_private ? !kernel_has_waits : asked.is_a_join) ||
        asked.address % sizeof value || !bits || !copy_from_program(&value, asked.address, sizeof value))
        return call_that_may_block(self, __NR_futex, arguments);
    if (value != (uint32_t)arguments[2])
        return -EAGAIN;
    const int64_t result = turn_sleep(self, &asked);
    if (asked.is_a_join)
        announce_killed_threads();
    return result;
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
    const int64_t result = offering_call(__NR_futex, arguments);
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
        return (((int)arguments[1] & FUTEX_CMD_MASK) > LAST_KNOWN_OPERATION
                    ? call_that_may_wake
                    : call_that_may_block)(self, __NR_futex, arguments);
    }
}

/* Waking none has the kernel check the arguments, and say whether it has the call. */
int64_t call_futex_wake(const uint64_t arguments[6])
{
    const uint64_t address = arguments[0], bits = arguments[1], flags = (uint32_t)arguments[3];
    const int64_t checked = system_call_with(CALL_FUTEX_WAKE, (const uint64_t[6]){address, bits, 0, flags});
    return checked != 0 || (int32_t)arguments[2] == 0
               ? checked
               : wake((const uint64_t[6]){address, FUTEX_WAKE_BITSET | (flags & FUTEX_PRIVATE_FLAG),
                                          arguments[2], 0, 0, bits},
                      (uint32_t)bits);
}

int64_t call_futex_requeue(const uint64_t arguments[6])
{
    struct {
        uint64_t expected, address;
    } source;
    const int64_t result = offering_call(CALL_FUTEX_REQUEUE, arguments);
    return is_error(result) || !copy_from_program(&source, arguments[0], sizeof source)
               ? result
               : result + turns_wake(source.address, FUTEX_BITSET_MATCH_ANY, INT32_MAX);
}

int64_t call_that_may_wake_later(thread *self, uint64_t number, const uint64_t arguments[6])
{
    kernel_has_waits = true;
    turns_wake_all();
    return call_that_may_block(self, number, arguments);
}

int64_t call_that_may_wake(thread *self, uint64_t number, const uint64_t arguments[6])
{
    const int64_t result = call_that_may_block(self, number, arguments);
    if (!is_error(result))
        turns_wake_all();
    return result;
}

void futex_announce_exit(uint64_t address)
{
    if (address && copy_to_program(address, &(uint32_t){0}, sizeof(uint32_t)))
        wake((const uint64_t[6]){address, FUTEX_WAKE, 1}, FUTEX_BITSET_MATCH_ANY);
}
