/* Walks through arrays whose reuses are near in time and yet miss the upper caches, by conflict. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 512, ROW_WORDS = 2048, ROWS = 96, RUN_WORDS = 96 };

static _Alignas(4096) volatile uint64_t cells[2 * SIDE * SIDE];

static void transpose(void)
{
    for (size_t row = 0; row < SIDE; row++)
        for (size_t column = 0; column < SIDE; column++)
            cells[(SIDE + column) * SIDE + row] = cells[row * SIDE + column];
}

/* Each load waits for the last, so every miss shows in the time. */
static void columns(void)
{
    uint64_t zero = 0;
    for (size_t column = 0; column < ROW_WORDS; column++)
        for (size_t row = 0; row < ROWS; row++)
            zero = cells[row * ROW_WORDS + column + zero];
}

/* Runs of a dozen lines from random places, so that a prefetcher is right for a while and then overshoots. */
static void runs(void)
{
    static uint64_t state = 1;
    for (int run = 0; run < 2000; run++) {
        state = state * 6364136223846793005U + 1;
        const size_t first = (state >> 40) % (2 * SIDE * SIDE - RUN_WORDS);
        for (size_t i = first; i < first + RUN_WORDS; i++)
            state += cells[i];
    }
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*walk)(void);
    } walks[] = {{"transpose", transpose}, {"columns", columns}, {"runs", runs}};
    for (size_t i = 0; count == 3 && i < sizeof walks / sizeof *walks; i++)
        if (!strcmp(arguments[1], walks[i].name)) {
            for (long round = strtol(arguments[2], NULL, 10); round > 0; round--)
                walks[i].walk();
            return EXIT_SUCCESS;
        }
    return EXIT_FAILURE;
}
