/* Programs that press on what cores share.
 *
 *     neighbour KIND MILLIONS
 *
 * runs about that many million instructions. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_WORDS = 8, LARGE_LINES = 1 << 19, MILLION = 1000000 };

static uint64_t memory[LARGE_LINES * LINE_WORDS], place, random_state = 1;

static uint64_t next_random(void)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return random_state >> 32;
}

/* Updates every word of 32 MB in turn, which takes about half of a bus of 8 bytes a cycle, or more. */
static void stream(uint64_t instructions)
{
    for (uint64_t i = 0; i < instructions / 6; i++)
        ((volatile uint64_t *)memory)[place++ % (LARGE_LINES * LINE_WORDS)] += i;
}

/* Looks up random lines of a table, with some work between them. */
static void look_up(uint64_t instructions, uint64_t lines)
{
    uint64_t sum = 0;
    for (uint64_t i = 0; i < instructions / 40; i++) {
        sum += ((volatile uint64_t *)memory)[(next_random() * lines >> 32) * LINE_WORDS];
        for (int round = 0; round < 6; round++)
            sum = sum * 3 + (sum >> 7);
    }
    memory[0] = sum;
}

static void small_table(uint64_t instructions)
{
    look_up(instructions, 1 << 12);
}

/* It fits an LLC of 2 MB, but not twice. */
static void table(uint64_t instructions)
{
    look_up(instructions, 22000);
}

/* The other three by turns, in phases of 1 to 9 million instructions. */
static void phases(uint64_t instructions)
{
    void (*const kinds[])(uint64_t) = {small_table, table, stream};
    for (uint64_t done = 0, turn = 0; done < instructions; turn++) {
        const uint64_t length = MILLION + next_random() % (UINT64_C(8) * MILLION);
        kinds[turn % 3](length);
        done += length;
    }
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*run)(uint64_t instructions);
    } kinds[] = {{"stream", stream}, {"table", table}, {"phases", phases}};
    for (size_t i = 0; count == 3 && i < sizeof kinds / sizeof *kinds; i++)
        if (!strcmp(arguments[1], kinds[i].name)) {
            kinds[i].run(strtoull(arguments[2], NULL, 10) * MILLION);
            return EXIT_SUCCESS;
        }
    fputs("usage: neighbour stream|table|phases MILLIONS\n", stderr);
    return EXIT_FAILURE;
}
