#include "acts.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/personality.h>
#include <sys/resource.h>
#include <sys/shm.h>

enum { ALL_ACCESS = PROT_READ | PROT_WRITE | PROT_EXEC };
typedef int function(void);

static function *write_function(unsigned char *to, unsigned char result)
{
    return (function *)memcpy(to, (unsigned char[]){0xb8, result, 0, 0, 0, 0xc3}, 6);
}

static void stack(void)
{
    struct rlimit limit;
    getrlimit(RLIMIT_STACK, &limit);
    limit.rlim_cur = limit.rlim_max < 64 << 20 ? limit.rlim_max : 64 << 20;
    setrlimit(RLIMIT_STACK, &limit);
    volatile char large[limit.rlim_cur / 4 * 3];
    for (size_t i = sizeof large; i >= PAGE; i -= PAGE)
        large[i - 1] = 1;
    printf("%d\n", large[sizeof large - 1]);
}

static void large(void)
{
    static volatile char array[3U << 29];
    const size_t pages = (size_t)1 << 24;
    char *const mapped = map_pages(pages, PROT_NONE), *const heap = sbrk(1 << 28);
    mprotect(mapped + (pages - 1) * PAGE, PAGE, PROT_READ | PROT_WRITE);
    printf("%d\n", ++array[sizeof array - 1] + ++mapped[pages * PAGE - 1] + ++heap[(1 << 28) - 1]);
    sbrk(-(1 << 28));
    printf("%d\n", ((char *)sbrk(1 << 28))[(1 << 28) - 1]);
}

static void moved(void)
{
    unsigned char *const first = map_pages(2, ALL_ACCESS);
    printf("%d\n", write_function(first, 1)());
    unsigned char *const second = mremap(first, PAGE, 100 * (size_t)PAGE, MREMAP_MAYMOVE);
    printf("%d %d\n", ((function *)second)(), write_function(second + 99 * (size_t)PAGE, 2)());
}

static __attribute__((noinline, aligned(16))) int own_code(void)
{
    int result;
    __asm__ volatile("mov $1, %0" : "=a"(result));
    return result;
}

static void patched(void)
{
    unsigned char *const code = (unsigned char *)own_code, *const constant =
                                                               (unsigned char *)memchr(code, 0xb8, 8) + 1;
    printf("%d\n", own_code());
    const int through_kernel = open("/proc/self/mem", O_WRONLY);
    if (pwrite(through_kernel, "\3", 1, (off_t)constant) == 1)
        printf("%d\n", own_code());
    mprotect(code - (uintptr_t)code % PAGE, PAGE, ALL_ACCESS);
    *constant = 2;
    printf("%d\n", own_code());
}

/* It changes the instruction after the one that is running. */
static void patches_itself(void)
{
    function *const counter =
        (function *)memcpy(map_pages(1, ALL_ACCESS), "\xfe\x05\x01\0\0\0\xb8\0\0\0\0\xc3", 12);
    for (int i = 0; i < 3; i++)
        printf("%d\n", counter());
}

/* A caller in one page is linked to a function in the next, which is writable and executable by turns. */
static void flipped(void)
{
    unsigned char *const pages = map_pages(2, PROT_READ | PROT_WRITE);
    memcpy(pages, (unsigned char[]){0xe9, 0xfb, 0x0f, 0, 0}, 5); /* jmp to the next page */
    for (unsigned char i = 0; i < 3; i++) {
        mprotect(pages + PAGE, PAGE, PROT_READ | PROT_WRITE);
        write_function(pages + PAGE, i);
        mprotect(pages, 2 * (size_t)PAGE, PROT_EXEC);
        printf("%d %d\n", ((function *)pages)(), ((function *)pages)());
    }
}

static void mapped_twice(void)
{
    const int file = memfd_create("code", 0), segment = shmget(IPC_PRIVATE, PAGE, 0700);
    unsigned char *const views[][2] = {
        {ftruncate(file, PAGE) ? MAP_FAILED : mmap(NULL, PAGE, PROT_WRITE, MAP_SHARED, file, 0),
         mmap(NULL, PAGE, PROT_READ | PROT_EXEC, MAP_SHARED, file, 0)},
        {shmat(segment, NULL, 0), shmat(segment, NULL, SHM_RDONLY | SHM_EXEC)}};
    shmctl(segment, IPC_RMID, NULL);
    for (unsigned char i = 0; i < 6; i++) {
        write_function(views[i % 2][0], i);
        printf("%d\n", ((function *)views[i % 2][1])());
    }
}

static void unloaded(void)
{
    static const char *const libraries[][2] = {
        {"libm.so.6", "cos"}, {"libmvec.so.1", "cbrt"}, {"libm.so.6", "exp"}};
    for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++) {
        void *const library = dlopen(libraries[i][0], RTLD_LAZY);
        printf("%g\n", ((double (*)(double))dlsym(library, libraries[i][1]))(2));
        dlclose(library);
    }
}

/* Java turns the processor's check of alignment on and off again in generated code. */
static void aligned_only(void)
{
    static const char flip[] = "\x9c\x81\x34\x24\0\0\x04\0\x9d"; /* pushf; xorl $0x40000, (%rsp); popf */
    unsigned char *const code = map_pages(1, ALL_ACCESS), *const jump = mempcpy(code, flip, sizeof flip - 1);
    write_function(mempcpy(mempcpy(jump, "\xeb\0", 2), flip, sizeof flip - 1), 9);
    printf("%d\n", ((function *)code)());
}

/* Code in every part of the address space reaches its data relative to RIP. */
static void far_away(void)
{
    unsigned char *const low = mmap(NULL, PAGE, ALL_ACCESS, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
    memcpy(low, (unsigned char[]){0x8b, 0x05, 1, 0, 0, 0, 0xc3, 42}, 8); /* mov 1(%rip), %eax; ret */
    printf("%d\n", ((function *)low)());
}

static void reading_implies_running(void)
{
    unsigned char *const before = map_pages(1, PROT_WRITE);
    personality(READ_IMPLIES_EXEC);
    function *const protected = write_function(before, 4);
    mprotect(before, PAGE, PROT_READ);
    printf("%d %d\n", protected(), write_function(map_pages(1, PROT_READ | PROT_WRITE), 5)());
    personality(PER_LINUX);
    printf("%d\n", write_function(map_pages(1, PROT_READ | PROT_WRITE), 6)());
}

ACTS(ACT(stack), ACT(large), ACT(moved), ACT(patched), ACT(patches_itself), ACT(flipped), ACT(mapped_twice),
     ACT(unloaded), ACT(aligned_only), ACT(far_away), ACT(reading_implies_running))
