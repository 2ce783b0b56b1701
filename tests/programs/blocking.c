/* Threads that block, or wake each other, in ways that a recorder may not foresee. */
#include "acts.h"

#include <errno.h>
#include <fcntl.h>
#include <immintrin.h>
#include <linux/filter.h>
#include <linux/fuse.h>
#include <linux/futex.h>
#include <linux/io_uring.h>
#include <linux/seccomp.h>
#include <linux/userfaultfd.h>
#include <poll.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/wait.h>

enum { LAZY_PAGES = 300, FUTEX_WAKE_CALL = 454, FUTEX_REQUEUE_CALL = 456, RING_FUTEX_WAKE = 52 };
enum { PRIVATE_WORD = 2 | FUTEX_PRIVATE_FLAG };

static pthread_t start(void *(*work)(void *))
{
    pthread_t started;
    pthread_create(&started, NULL, work, NULL);
    return started;
}

static int faults;
static _Alignas(PAGE) unsigned char filling[PAGE];

/* It needs a turn between learning of a fault and reading it, and takes a fault that has vanished for an
 * error. */
static void *serve_faults(void *unused)
{
    for (struct uffd_msg message; poll(&(struct pollfd){.fd = faults, .events = POLLIN}, 1, -1) == 1;) {
        if (read(faults, &message, sizeof message) != sizeof message)
            abort();
        if (message.event != UFFD_EVENT_PAGEFAULT)
            continue;
        const uint64_t page = message.arg.pagefault.address / PAGE * PAGE;
        if (message.arg.pagefault.flags & UFFD_PAGEFAULT_FLAG_WP)
            ioctl(faults, UFFDIO_WRITEPROTECT, &(struct uffdio_writeprotect){.range = {page, PAGE}});
        else
            ioctl(faults, UFFDIO_COPY,
                  &(struct uffdio_copy){.dst = page, .src = (uint64_t)filling, .len = PAGE});
    }
    return unused;
}

/* Ends the act where the host does not allow such pages. */
static unsigned char *lazy_pages(int protection, uint64_t features, uint64_t mode)
{
    unsigned char *const pages = map_pages(LAZY_PAGES, protection);
    faults = (int)syscall(SYS_userfaultfd, O_NONBLOCK);
    if (ioctl(faults, UFFDIO_API, &(struct uffdio_api){.api = UFFD_API, .features = features}) != 0 ||
        ioctl(faults, UFFDIO_REGISTER,
              &(struct uffdio_register){.range = {(uint64_t)pages, LAZY_PAGES * PAGE}, .mode = mode}) != 0)
        exit(puts("no userfaultfd") < 0);
    return pages;
}

static unsigned char *served_pages(int protection, uint64_t features, uint64_t mode)
{
    unsigned char *const pages = lazy_pages(protection, features, mode | UFFDIO_REGISTER_MODE_MISSING);
    start(serve_faults);
    return pages;
}

static void faults_of_instructions(void)
{
    memset(filling, 7, PAGE);
    unsigned char *const pages = served_pages(PROT_READ | PROT_WRITE, 0, UFFDIO_REGISTER_MODE_WP);
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    if (getenv("BLOCKS_RESERVED_SIGNALS"))
        syscall(SYS_rt_sigprocmask, SIG_BLOCK, &(uint64_t){UINT64_MAX}, NULL, sizeof(uint64_t));
    long sum = 0;
    for (size_t page = 0; page < 100; page++)
        sum += ++((volatile unsigned char *)pages)[page * PAGE];
    /* Across two pages, with a string instruction, and on the stack. */
    __asm__ volatile("add (%1), %0" : "+r"(sum) : "r"(pages + 101 * PAGE - 4) : "memory");
    __asm__ volatile("mov %0, %%rsi; lea 40960(%0), %%rdi; mov $30000, %%ecx; rep movsb"
                     :
                     : "r"(pages + 110 * PAGE)
                     : "rsi", "rdi", "rcx", "memory");
    __asm__ volatile("xchg %0, %%rsp; call 1f; jmp 2f; 1: ret; 2: xchg %0, %%rsp"
                     :
                     : "r"(pages + 140 * PAGE)
                     : "memory");
    ioctl(
        faults, UFFDIO_WRITEPROTECT,
        &(struct uffdio_writeprotect){.range = {(uint64_t)pages, PAGE}, .mode = UFFDIO_WRITEPROTECT_MODE_WP});
    printf("%lx %d\n", sum, ++*(volatile unsigned char *)pages);
}

static __attribute__((target("avx2"))) void gather_eight(const void *pages, const int *indices)
{
    printf("%x\n", _mm256_extract_epi32(
                       _mm256_i32gather_epi32(pages, _mm256_loadu_si256((const void *)indices), 1), 7));
}

static __attribute__((target("avx512f"))) void scatter_sixteen(void *pages, const int *indices)
{
    _mm512_mask_i32scatter_epi32(pages, 0xfff0, _mm512_loadu_si512(indices), _mm512_set1_epi32(3), 1);
}

static void faults_of_elements(void)
{
    int indices[16];
    for (int i = 0; i < 16; i++)
        indices[i] = (16 - i) * PAGE;
    memset(filling, 7, PAGE);
    unsigned char *const pages = served_pages(PROT_READ | PROT_WRITE, 0, 0);
    if (__builtin_cpu_supports("avx2"))
        gather_eight(pages, indices);
    /* The recorder's cpuid does not list it. */
    if (getenv("HAS_AVX512"))
        scatter_sixteen(pages + 20 * PAGE, indices);
    printf("%d\n", pages[21 * PAGE]);
}

static void faults_of_calls(void)
{
    memcpy(filling, "/dev/null", sizeof "/dev/null");
    unsigned char *const pages =
        served_pages(PROT_READ | PROT_WRITE, UFFD_FEATURE_EVENT_UNMAP | UFFD_FEATURE_EVENT_REMOVE, 0);
    printf(" %zd\n", write(STDOUT_FILENO, pages, 9));
    printf("%d\n", open((char *)pages + PAGE, O_RDONLY) > 0);
    printf("%ld\n", syscall(SYS_futex, pages + 2 * PAGE, FUTEX_WAIT_PRIVATE, 1, NULL));
    printf("%d\n", sigaltstack(NULL, (stack_t *)(pages + 3 * PAGE)));
    printf("%d\n", madvise(pages, PAGE, MADV_DONTNEED));
    printf("%d\n", munmap(pages, LAZY_PAGES * PAGE));
}

static void faults_of_code(void)
{
    /* mov $5, %eax; ret, which begins on the page before. */
    filling[PAGE - 2] = 0xb8;
    filling[PAGE - 1] = 5;
    filling[3] = 0xc3;
    unsigned char *const pages = served_pages(PROT_READ | PROT_EXEC, 0, 0);
    printf("%d\n", ((int (*)(void))(pages + PAGE - 2))());
}

static sigjmp_buf escape;

static void give_up(int number)
{
    siglongjmp(escape, number);
}

static void fault_ended_by_a_signal(void)
{
    const volatile unsigned char *const pages = lazy_pages(PROT_READ, 0, UFFDIO_REGISTER_MODE_MISSING);
    signal(SIGALRM, give_up);
    if (!sigsetjmp(escape, true)) {
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 50000}, NULL);
        printf("%d\n", *pages);
    }
    puts("gave up");
}

static int device;

static void reply(const struct fuse_in_header *request, int error, void *body, size_t bytes)
{
    struct fuse_out_header header = {.len = sizeof header + bytes, .error = error, .unique = request->unique};
    (void)!writev(device, (struct iovec[]){{&header, sizeof header}, {body, bytes}}, 2);
}

/* Every name is a file of one page. */
static void *serve_files(void *unused)
{
    static struct fuse_in_header request[FUSE_MIN_READ_BUFFER];
    struct fuse_init_out terms = {
        .major = FUSE_KERNEL_VERSION, .minor = FUSE_KERNEL_MINOR_VERSION, .max_write = PAGE};
    struct fuse_entry_out entry = {
        .nodeid = 2, .attr_valid = 1000, .attr = {.size = PAGE, .mode = S_IFREG | 0444}};
    while (read(device, request, sizeof request) > 0)
        if (request->opcode == FUSE_INIT)
            reply(request, 0, &terms, sizeof terms);
        else if (request->opcode == FUSE_LOOKUP)
            reply(request, 0, &entry, sizeof entry);
        else if (request->opcode == FUSE_OPEN)
            reply(request, 0, &(struct fuse_open_out){0}, sizeof(struct fuse_open_out));
        else if (request->opcode == FUSE_READ)
            reply(request, 0, filling, PAGE);
        else
            reply(request, -ENOSYS, NULL, 0);
    return unused;
}

static void own_file_system(void)
{
    char options[96];
    device = open("/dev/fuse", O_RDWR);
    snprintf(options, sizeof options, "fd=%d,rootmode=40000,user_id=%u,group_id=%u", device, getuid(),
             getgid());
    mkdir("served", 0700);
    if (unshare(CLONE_NEWNS) != 0 || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("test", "served", "fuse", 0, options) != 0)
        exit(puts("no FUSE") < 0);
    memset(filling, 7, PAGE);
    start(serve_files);
    const int file = open("served/file", O_RDONLY);
    unsigned char *const page = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, file, 0);
    close(file);
    printf("%d\n", page[5]);
    munmap(page, PAGE);
}

static int counter;

static void *empty_counter(void *unused)
{
    eventfd_t value;
    usleep(20000);
    eventfd_read(counter, &value);
    return unused;
}

/* poll promises room for 1 only. */
static void write_that_looks_ready(void)
{
    counter = eventfd(5, 0);
    start(empty_counter);
    printf("%d\n", eventfd_write(counter, UINT64_MAX - 2));
}

static void *copy_fifo(void *unused)
{
    char text[16] = "";
    usleep(20000);
    const int fifo = open("fifo", O_RDONLY);
    printf("%zd %s", read(fifo, text, sizeof text - 1), text);
    return unused;
}

static void spawn_into_fifo(void)
{
    pid_t child;
    posix_spawn_file_actions_t actions;
    mkfifo("fifo", 0600);
    const pthread_t reader = start(copy_fifo);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "fifo", O_WRONLY, 0);
    posix_spawn(&child, "/bin/echo", &actions, NULL, (char *[]){"echo", "through", NULL}, environ);
    pthread_join(reader, NULL);
}

static atomic_int word, child_id;
static _Alignas(16) char child_stack[1 << 16];

static int spin_in_child(void *unused)
{
    child_id = (int)syscall(SYS_getpid);
    while (!word)
        continue;
    return unused ? 0 : 3;
}

static void *release_child(void *unused)
{
    while (!child_id)
        continue;
    word = 1;
    return unused;
}

static void *kill_child(void *unused)
{
    while (!child_id)
        continue;
    kill(child_id, SIGKILL);
    return unused;
}

static void vfork_that_spins(void)
{
    void *(*const enders[])(void *) = {release_child, kill_child};
    for (size_t i = 0; i < sizeof enders / sizeof *enders; i++) {
        int status = 0;
        word = child_id = 0;
        const pthread_t ender = start(enders[i]);
        waitpid(
            clone(spin_in_child, child_stack + sizeof child_stack, CLONE_VM | CLONE_VFORK | SIGCHLD, NULL),
            &status, 0);
        pthread_join(ender, NULL);
        printf("%x\n", status);
    }
}

static void *await_word(void *unused)
{
    while (!word)
        syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL);
    return unused;
}

/* `wake` returns false on a kernel that lacks its way. */
static void wake_by(bool (*wake)(void))
{
    word = 0;
    const pthread_t sleeper = start(await_word);
    usleep(20000);
    word = 1;
    if (!wake())
        syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
    printf("%d\n", pthread_join(sleeper, NULL));
}

static bool by_own_call(void)
{
    return syscall(FUTEX_WAKE_CALL, &word, (uint64_t)FUTEX_BITSET_MATCH_ANY, 1, PRIVATE_WORD) >= 0;
}

static bool by_requeue(void)
{
    static int other;
    const uint64_t futexes[2][3] = {{1, (uint64_t)&word, PRIVATE_WORD}, {0, (uint64_t)&other, PRIVATE_WORD}};
    return syscall(FUTEX_REQUEUE_CALL, futexes, 0, 1, 0) >= 0;
}

static bool by_ring(void)
{
    struct io_uring_params layout = {0};
    const int ring = (int)syscall(SYS_io_uring_setup, 1, &layout);
    if (ring < 0)
        return false;
    char *const queues = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, ring, IORING_OFF_SQ_RING);
    uint64_t *const entry = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, ring, IORING_OFF_SQES);
    /* The operation and flags, how many to wake, the address, and the mask. */
    const uint64_t request[] = {RING_FUTEX_WAKE | (uint64_t)PRIVATE_WORD << 32, 1,
                                (uint64_t)&word, [6] = UINT32_MAX};
    memcpy(entry, request, sizeof request);
    *(uint32_t *)(queues + layout.sq_off.tail) = 1;
    return syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0) == 1 &&
           ((struct io_uring_cqe *)(queues + layout.cq_off.cqes))->res >= 0;
}

static void other_wake_ups(void)
{
    wake_by(by_own_call);
    wake_by(by_requeue);
    wake_by(by_ring);
}

static void filter_call(uint32_t number, uint32_t verdict)
{
    struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                                  BPF_JUMP(BPF_JMP | BPF_JEQ, number, 0, 1), BPF_STMT(BPF_RET, verdict),
                                  BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){sizeof rules / sizeof *rules, rules});
}

static void *get_killed(void *unused)
{
    filter_call(SYS_getppid, SECCOMP_RET_KILL_THREAD);
    printf("survived %d\n", getppid());
    return unused;
}

static void thread_killed_in_its_turn(void)
{
    printf("%d\n", pthread_join(start(get_killed), NULL));
}

static void answer_call(int number, siginfo_t *details, void *context)
{
    greg_t *const registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    printf("%d %d %lld %d\n", number, details->si_syscall, registers[REG_RAX],
           (greg_t)details->si_call_addr == registers[REG_RIP]);
    registers[REG_RAX] = 77;
}

static void trapped_calls(void)
{
    sigaction(SIGSYS, &(struct sigaction){.sa_sigaction = answer_call, .sa_flags = SA_SIGINFO}, NULL);
    static const uint32_t numbers[] = {SYS_getppid, SYS_mmap, SYS_newfstatat};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        filter_call(numbers[i], SECCOMP_RET_TRAP);
        printf("%ld\n", syscall(numbers[i], NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    }
    printf("%d\n", open("/dev/null", O_RDONLY));
}

ACTS(ACT(faults_of_instructions), ACT(faults_of_elements), ACT(faults_of_calls), ACT(own_file_system),
     ACT(faults_of_code), ACT(fault_ended_by_a_signal), ACT(write_that_looks_ready), ACT(spawn_into_fifo),
     ACT(vfork_that_spins), ACT(other_wake_ups), ACT(thread_killed_in_its_turn), ACT(trapped_calls))
