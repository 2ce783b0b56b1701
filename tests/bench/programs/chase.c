/* Follows pointers as AIDA64's latency test does, 64 loads to a loop. The marked region is whole loops.
 * Usage: chase KILOBYTES STRIDE linear|random */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <warmbit/region.h>

enum { UNROLLED = 64, WARM_PASSES = 2, LEAST_LOADS = 1 << 16, HUGE_PAGE = 2 << 20 };

static void *follow(void *pointer, size_t loads)
{
    for (size_t i = 0; i < loads / UNROLLED; i++)
        __asm__ volatile(".rept 64; mov (%0), %0; .endr" : "+r"(pointer));
    return pointer;
}

int main(int count, char **arguments)
{
    if (count != 4)
        return EXIT_FAILURE;
    const size_t bytes = strtoul(arguments[1], NULL, 10) << 10, stride = strtoul(arguments[2], NULL, 10),
                 places = bytes / stride;
    char *const memory = aligned_alloc(HUGE_PAGE, (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE);
    uint32_t *const next = calloc(places, sizeof *next);
    const int shuffles = !strcmp(arguments[3], "random");
    for (size_t i = 0; i < places; i++)
        next[i] = (uint32_t)(shuffles ? i : (i + 1) % places);
    /* Sattolo's shuffle makes one cycle of them all. */
    uint64_t random = 1;
    for (size_t i = places - 1; shuffles && i > 0; i--) {
        random = random * UINT64_C(6364136223846793005) + 1;
        const size_t other = (random >> 32) % i;
        const uint32_t held = next[i];
        next[i] = next[other];
        next[other] = held;
    }
    for (size_t i = 0; i < places; i++)
        *(void **)(memory + i * stride) = memory + next[i] * stride;
    const size_t loads = places < LEAST_LOADS ? LEAST_LOADS : places;
    void *const warm = follow(memory, WARM_PASSES * loads);
    WARMBIT_REGION_BEGIN();
    follow(warm, loads);
    WARMBIT_REGION_END();
    free(next);
    free(memory);
    return EXIT_SUCCESS;
}
