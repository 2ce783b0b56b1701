/* System calls without libc, whose wrappers need thread-local storage that belongs to the program. */
#ifndef RECORDER_SYSTEM_CALL_H
#define RECORDER_SYSTEM_CALL_H

#include <asm/unistd.h>
#include <stdbool.h>
#include <stdint.h>

/* A failure is the error number, negated. */
static inline int64_t system_call_with(uint64_t number, const uint64_t arguments[6])
{
    register uint64_t r10 __asm__("r10") = arguments[3], r8 __asm__("r8") = arguments[4],
                          r9 __asm__("r9") = arguments[5];
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(arguments[0]), "S"(arguments[1]), "d"(arguments[2]), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return (int64_t)number;
}

#define SYSTEM_CALL_ARGUMENTS(a, b, c, d, e, f, ...)                                             \
    (const uint64_t[6])                                                                          \
    {                                                                                            \
        (uint64_t)(a), (uint64_t)(b), (uint64_t)(c), (uint64_t)(d), (uint64_t)(e), (uint64_t)(f) \
    }
/* SYSTEM_CALL(close, descriptor): one to six integers or pointers. */
#define SYSTEM_CALL(name, ...) \
    system_call_with(__NR_##name, SYSTEM_CALL_ARGUMENTS(__VA_ARGS__, 0, 0, 0, 0, 0, 0))

static inline bool is_error(int64_t result)
{
    return result < 0 && result >= -4095;
}

#endif
