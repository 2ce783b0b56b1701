/* Programs that are hard on a sampler: much of their time lies in few of their instructions.
 *
 *     hard KIND MILLIONS [SEED]
 *
 * runs about that many million instructions. The seed moves the rare phases. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PHASE static __attribute__((noinline))
#define KEEP(value) __asm__ volatile("" : "+r"(value))

enum { LINE = 64, PAGE = 4096, MILLION = 1000000 };

static uint64_t random_state;

static uint64_t below(uint64_t count)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (random_state >> 32) * count >> 32;
}

/* Between a half and one and a half times the mean. */
static uint64_t about(uint64_t mean)
{
    return mean / 2 + below(mean) + 1;
}

static void *allocate(size_t bytes)
{
    void *const memory = aligned_alloc(PAGE, (bytes + PAGE - 1) / PAGE * PAGE);
    if (!memory)
        exit(EXIT_FAILURE);
    return memory;
}

/* Four instructions a cycle, with no access and no misprediction. */
PHASE void idle(uint64_t instructions)
{
    uint64_t rounds = instructions / 4 + 1, one = 0, other = 0;
    __asm__ volatile("1: add %0, %1; xor %0, %2; dec %0; jnz 1b" : "+r"(rounds), "+r"(one), "+r"(other));
}

/* A cycle through `count` places `stride` bytes apart, in a scattered order. `count` is a power of two. */
static void **ring_of(size_t count, size_t stride)
{
    char *const memory = allocate(count * stride);
    for (size_t i = 0; i < count; i++)
        *(void **)(memory + i * stride) = memory + (i * 20077 + 4321) % count * stride;
    return (void **)memory;
}

/* Three instructions a step. */
PHASE void **chase(void **at, uint64_t steps)
{
    __asm__ volatile("1: mov (%0), %0; dec %1; jnz 1b" : "+r"(at), "+r"(steps) : : "memory");
    return at;
}

PHASE void divide(uint64_t rounds)
{
    double value = 2.5;
    __asm__ volatile("1: sqrtsd %0, %0; divsd %2, %0; sqrtsd %0, %0; divsd %2, %0; dec %1; jnz 1b"
                     : "+x"(value), "+r"(rounds)
                     : "x"(0.7));
}

/* Rare, short runs of dependent divisions: costly, with no miss or misprediction to show for it. */
static void bursts(uint64_t size)
{
    for (int i = 0; i < 80; i++) {
        idle(about(size / 80));
        divide(1 + below(size / 160000));
    }
}

/* A few walks of a large linked heap take two fifths of the time. */
static void collector(uint64_t size)
{
    void **at = ring_of(size < 400 * MILLION ? 1 << 16 : 1 << 17, LINE);
    for (int i = 0; i < 4; i++) {
        idle(about(size / 4));
        at = chase(at, size / 8000);
    }
}

/* The costly part comes last, when a sampler has spent its budget. */
static void finale(uint64_t size)
{
    void **const at = ring_of(1 << 16, LINE);
    idle(about(size / 8) + size / 8 * 7);
    divide(size / 2000);
    chase(at, size / 1500);
}

/* Hundreds of stalls, most of them shorter than an interval, and a few a hundred times as long. */
static void needles(uint64_t size)
{
    void **at = ring_of(1 << 16, LINE);
    for (uint64_t i = 0; i < size / (2 * MILLION); i++) {
        idle(about(2 * MILLION));
        at = chase(at, 100 + 100000 / (2 + below(1000)));
    }
}

/* One loop over one small working set, which now and then lies where caches or TLBs cannot hold it. */
static void chase_by_turns(uint64_t size, void **usual, void **rare, uint64_t rarity)
{
    for (int i = 0; i < 24; i++) {
        chase(usual, about(size / 72));
        chase(rare, about(size / 72 / rarity));
    }
}

static void conflicts(uint64_t size)
{
    chase_by_turns(size, ring_of(32, LINE), ring_of(32, 32 * PAGE), 150);
}

static void pages(uint64_t size)
{
    chase_by_turns(size, ring_of(32, LINE), ring_of(32, 128 * PAGE + LINE), 40);
}

enum { CHOICES = 1 << 18 };

/* Seven instructions a step. */
PHASE void filter(const uint8_t *choices, uint64_t steps)
{
    uint64_t count = 0;
    for (uint64_t i = 0; i < steps; i++)
        if (choices[i % CHOICES] & 1)
            KEEP(count);
}

/* Nine instructions a step. */
PHASE void interpret(const uint8_t *choices, uint64_t steps)
{
    static const void *const handlers[] = {&&add, &&flip, &&shift, &&take};
    uint64_t value = 1;
    for (uint64_t i = 0; i < steps; i++) {
        goto *handlers[choices[i % CHOICES] % 4];
    add:
        value += i;
        continue;
    flip:
        value ^= i;
        continue;
    shift:
        value >>= 1;
        continue;
    take:
        value -= i;
    }
    KEEP(value);
}

/* Eight instructions a step. The narrow store holds up the wide load only where the two overlap. */
PHASE void patch(const uint8_t *choices, uint64_t steps)
{
    static uint64_t words[8];
    uint64_t sum = 0;
    for (uint64_t i = 0; i < steps; i++) {
        ((volatile uint8_t *)words)[(choices[i % CHOICES] ? 0 : 1) * 32] = (uint8_t)sum;
        sum += *(volatile uint64_t *)words;
    }
}

/* One loop over dull data, and now and then over random data of the same size. */
static void choose_by_turns(uint64_t size, void (*loop)(const uint8_t *, uint64_t))
{
    uint8_t *const dull = memset(allocate(CHOICES), 0, CHOICES), *const wild = allocate(CHOICES);
    for (size_t i = 0; i < CHOICES; i++)
        wild[i] = (uint8_t)below(256);
    for (int i = 0; i < 16; i++) {
        loop(dull, about(size / 128));
        loop(wild, about(size / 128 / 50));
    }
    free(dull);
    free(wild);
}

static void branches(uint64_t size)
{
    choose_by_turns(size, filter);
}

static void dispatch(uint64_t size)
{
    choose_by_turns(size, interpret);
}

static void overlaps(uint64_t size)
{
    choose_by_turns(size, patch);
}

/* 512 loops, each in 64 bytes of its own. The last of every 64 divides. */
enum { CROWD = 512 };
__asm__(".text; .balign 64; crowd_loops: .set member, 0; .rept 512; .balign 64;"
        "1: .if member % 64 == 63; divsd %xmm1, %xmm0; divsd %xmm1, %xmm0;"
        ".else; .rept 1 + member % 5; add %rdi, %rax; .endr; .endif;"
        "dec %rdi; jnz 1b; ret; .set member, member + 1; .endr;"
        ".type crowd_loops, @function; .size crowd_loops, . - crowd_loops");
extern const char crowd_loops[];

/* So much is new that a sampler cannot measure all of it. */
static void crowd(uint64_t size)
{
    for (int i = 0; i < 2 * CROWD; i++) {
        void (*const loop)(uint64_t) = (void (*)(uint64_t))(crowd_loops + 64 * below(CROWD));
        loop(about(size / (2 * CROWD) / 5));
    }
}

/* A hash table that doubles: it outgrows one cache after another, and each move is a rare phase. */
static void growth(uint64_t size)
{
    size_t slots = 1 << 8, used = 0;
    uint64_t *table = memset(allocate(slots * sizeof *table), 0, slots * sizeof *table);
    for (uint64_t step = 0; step < size / 1000; step++) {
        idle(960);
        table[below(slots)] += step;
        if (++used < slots / 2)
            continue;
        uint64_t *const larger = memset(allocate(2 * slots * sizeof *table), 0, 2 * slots * sizeof *table);
        for (size_t i = 0; i < slots; i++)
            if (table[i])
                larger[(table[i] * 2654435761U >> 4) % (2 * slots)] += table[i];
        free(table);
        table = larger;
        slots *= 2;
    }
    free(table);
}

/* Ranks the nodes of a skewed random graph of 40 MB. It has no rare phase, but is hard to warm up for. */
static void graph(uint64_t size)
{
    enum { NODES = 1 << 20, EDGES = 8 };
    uint32_t *const sources = allocate(sizeof *sources * NODES * EDGES);
    float *const ranks = allocate(sizeof *ranks * 2 * NODES);
    for (size_t i = 0; i < (size_t)NODES * EDGES; i++) {
        sources[i] = (uint32_t)below(1 + below(NODES));
        ranks[i / EDGES] = 1;
    }
    for (uint64_t round = 0; round <= size / (60 * MILLION); round++) {
        const float *const before = ranks + round % 2 * NODES;
        float *const after = ranks + (round + 1) % 2 * NODES;
        for (size_t node = 0; node < NODES; node++) {
            float sum = 0;
            for (size_t edge = node * EDGES; edge < (node + 1) * EDGES; edge++)
                sum += before[sources[edge]];
            after[node] = 0.1F + 0.9F / EDGES * sum;
        }
    }
    printf("%g\n", ranks[1]);
    free(sources);
    free(ranks);
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*run)(uint64_t size);
    } kinds[] = {{"bursts", bursts},     {"collector", collector}, {"finale", finale},
                 {"needles", needles},   {"conflicts", conflicts}, {"pages", pages},
                 {"branches", branches}, {"dispatch", dispatch},   {"overlaps", overlaps},
                 {"crowd", crowd},       {"growth", growth},       {"graph", graph}};
    for (size_t i = 0; count >= 3 && i < sizeof kinds / sizeof *kinds; i++)
        if (!strcmp(arguments[1], kinds[i].name)) {
            random_state = count > 3 ? strtoull(arguments[3], NULL, 10) : 1;
            kinds[i].run(strtoull(arguments[2], NULL, 10) * MILLION);
            return EXIT_SUCCESS;
        }
    fputs("usage: hard KIND MILLIONS [SEED]\n", stderr);
    return EXIT_FAILURE;
}
