/* A program that does one awkward thing, named by its first argument. */
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <warmbit/region.h>

enum { MILLION = 1000000, PAGE = 4096, TABLE_WORDS = 1 << 19 };

/* Exactly that many instructions, give or take the call. */
static __attribute__((noinline)) void spin(uint64_t instructions)
{
    uint64_t rounds = instructions / 2;
    __asm__ volatile("1: dec %0; jnz 1b" : "+r"(rounds));
}

static __attribute__((noinline)) uint64_t scatter(uint64_t state, int steps)
{
    static volatile uint64_t table[TABLE_WORDS];
    for (int i = 0; i < steps; i++) {
        state = state * 6364136223846793005U + 1;
        table[(state >> 40) % TABLE_WORDS] += state;
    }
    return state;
}

/* Cheap and memory-bound phases by turns: about a million instructions a round. */
static int phases(long rounds)
{
    uint64_t state = 1;
    for (long round = 0; round < rounds; round++) {
        spin(MILLION * 8 / 10);
        state = scatter(state, 10000 + (int)(state >> 50));
    }
    return 0;
}

/* Reads `width` bytes across the boundaries of random pairs of lines. The wide read follows a narrow one. */
static int straddle(long width)
{
    static _Alignas(128) char pairs[8192][128];
    uint64_t state = 1;
    for (int i = 0; i < 100000; i++) {
        state = state * 6364136223846793005U + 1;
        const char *const pair = pairs[state >> 51];
        if (width == 8)
            __asm__ volatile("add 60(%1), %0" : "+r"(state) : "r"(pair) : "memory");
        else
            __asm__ volatile("add (%1), %0; movdqu 52(%1), %%xmm0; movq %%xmm0, %%rax; add %%rax, %0"
                             : "+&r"(state)
                             : "r"(pair)
                             : "rax", "xmm0", "memory");
        spin(200);
    }
    return (int)(state == 0);
}

static void *spin_a_million(void *unused)
{
    spin(MILLION);
    return unused;
}

static int threads(long count)
{
    pthread_t started[16];
    for (long i = 0; i < count; i++)
        pthread_create(&started[i], NULL, spin_a_million, NULL);
    for (long i = 0; i < count; i++)
        pthread_join(started[i], NULL);
    return 0;
}

static int forks(long count)
{
    for (long i = 0; i < count; i++)
        if (fork() == 0) {
            spin(MILLION);
            _exit(0);
        }
    while (wait(NULL) > 0)
        continue;
    return 0;
}

static int regions(long count)
{
    for (long i = 0; i < count; i++) {
        spin(MILLION);
        WARMBIT_REGION_BEGIN();
        spin(MILLION / 10);
        WARMBIT_REGION_END();
    }
    return 0;
}

/* Rewrites one function between calls. It returns the number that was written into it. */
static int jit(long versions)
{
    uint8_t *const code =
        mmap(NULL, PAGE, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    int (*function)(void);
    memcpy(&function, &code, sizeof function);
    int sum = 0;
    for (long i = 1; i <= versions; i++) {
        const uint8_t body[] = {0xb8, (uint8_t)i, 0, 0, 0, 0xc3}; /* mov $i, %eax; ret */
        memcpy(code, body, sizeof body);
        sum += function();
    }
    return sum;
}

static volatile int *guarded_page;
static volatile sig_atomic_t faults;

static void unguard(int number)
{
    (void)number;
    faults++;
    /* NOLINTNEXTLINE(bugprone-signal-handler): a plain system call */
    mprotect((void *)guarded_page, PAGE, PROT_READ | PROT_WRITE);
}

/* Resumes after each fault, as a garbage collector's write barrier does. */
static int barrier(long count)
{
    guarded_page = mmap(NULL, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    signal(SIGSEGV, unguard);
    for (long i = 0; i < count; i++) {
        mprotect((void *)guarded_page, PAGE, PROT_NONE);
        *guarded_page += 10;
    }
    return *guarded_page + faults;
}

static int vandal(long status)
{
    for (int descriptor = 0; descriptor < 2048; descriptor++)
        close(descriptor);
    if (chdir("/") != 0)
        return 1;
    forks(1);
    execl("/bin/sh", "sh", "-c", status ? "exit 9" : "exit 0", (char *)NULL);
    return 1;
}

static int die(long number)
{
    spin(MILLION);
    return raise((int)number);
}

static int avx512(long unused)
{
    __asm__ volatile(".byte 0x62, 0xf1, 0x7d, 0x48, 0xfe, 0xc0"); /* vpaddd on zmm0 */
    return (int)unused;
}

/* Says that it is running, in the file "pid", and never ends. */
static int endless(long ignored_signal)
{
    signal((int)ignored_signal, SIG_IGN);
    spin(MILLION);
    FILE *const file = fopen("pid", "w");
    fprintf(file, "%d\n", getpid());
    fclose(file);
    for (;;)
        spin(MILLION);
    return 1;
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        int (*act)(long argument);
    } acts[] = {{"phases", phases}, {"threads", threads}, {"forks", forks},      {"regions", regions},
                {"jit", jit},       {"barrier", barrier}, {"vandal", vandal},    {"die", die},
                {"avx512", avx512}, {"endless", endless}, {"straddle", straddle}};
    for (size_t i = 0; count == 3 && i < sizeof acts / sizeof *acts; i++)
        if (!strcmp(arguments[1], acts[i].name))
            return acts[i].act(strtol(arguments[2], NULL, 10));
    return 99;
}
