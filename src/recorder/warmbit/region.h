/* Markers for a program that runs under Warmbit: only what lies between them is simulated.
 *
 *     load_input();
 *     WARMBIT_REGION_BEGIN();
 *     solve();
 *     WARMBIT_REGION_END();
 *
 * A program may mark many regions; they count as one. Outside Warmbit a marker does nothing. */
#ifndef WARMBIT_REGION_H
#define WARMBIT_REGION_H

#define WARMBIT_REQUEST_BEGIN 0x57420000U
#define WARMBIT_REQUEST_END 0x57420001U

#if defined(__x86_64__) && !defined(NVALGRIND)
/* Four rotations that add up to none and an exchange of a register with itself, with the request's address in
 * rax. Both recorders know the sequence, since it is the one by which any program speaks to Valgrind. */
#define WARMBIT_REQUEST(number)                                                                   \
    do {                                                                                          \
        volatile __UINT64_TYPE__ warmbit_request[6] = {number, 0, 0, 0, 0, 0};                    \
        __asm__ volatile(".byte 0x48, 0xc1, 0xc7, 3, 0x48, 0xc1, 0xc7, 13, 0x48, 0xc1, 0xc7, 61," \
                         "0x48, 0xc1, 0xc7, 51, 0x48, 0x87, 0xdb"                                 \
                         :                                                                        \
                         : "a"(warmbit_request)                                                   \
                         : "rdx", "cc", "memory");                                                \
    } while (0)
#else
#define WARMBIT_REQUEST(number) ((void)0)
#endif

#define WARMBIT_REGION_BEGIN() WARMBIT_REQUEST(WARMBIT_REQUEST_BEGIN)
#define WARMBIT_REGION_END() WARMBIT_REQUEST(WARMBIT_REQUEST_END)

#endif
