/* The native recorder: loads a program into its own process and runs a translation of it. docs/recorder.md
 * describes it.
 *
 *     warmbit-native GUARD_PID,DESCRIPTOR_TO_CLOSE,ARGUMENT_COUNT PATH NAME ARGUMENT... VARIABLE...
 *
 * NAME is the path as the program should see it. Its environment comes as arguments, so that none of it acts
 * on the recorder's own libraries. */
#include "base/failure.h"
#include "recorder/guard_files.h"
#include "recorder/native/dispatcher.h"
#include "recorder/native/kernel/exec.h"
#include "recorder/native/kernel/mappings.h"
#include "recorder/native/kernel/signals.h"
#include "recorder/native/load/loader.h"
#include "recorder/native/turns.h"
#include "recorder/native/vectors.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { HIGHEST_DESCRIPTOR = 4093, OWN_DESCRIPTORS = 2 };

/* A copy where the program is unlikely to look: just past its limit if that is low and can be raised. */
static int copy_out_of_sight(int descriptor)
{
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    const bool can_rise = limit.rlim_max - limit.rlim_cur >= OWN_DESCRIPTORS;
    const struct rlimit raised = {can_rise ? limit.rlim_cur + OWN_DESCRIPTORS : limit.rlim_max,
                                  limit.rlim_max};
    setrlimit(RLIMIT_NOFILE, &raised);
    int copy = -1;
    for (int least = raised.rlim_cur > HIGHEST_DESCRIPTOR ? HIGHEST_DESCRIPTOR : (int)raised.rlim_cur - 1;
         copy < 0 && least > STDERR_FILENO; least--)
        copy = fcntl(least, F_GETFD) < 0 ? fcntl(descriptor, F_DUPFD_CLOEXEC, least) : -1;
    setrlimit(RLIMIT_NOFILE, &limit);
    return copy;
}

static int open_session(void)
{
    const int opened = open_from_guard(process.guard_id, GUARD_SESSION, O_RDWR, STDERR_FILENO + 1);
    const int copy = opened < 0 ? -1 : copy_out_of_sight(opened);
    close(opened);
    return copy;
}

static void *reserve_addresses(size_t bytes)
{
    void *const reserved = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return reserved == MAP_FAILED ? NULL : reserved;
}

/* Warmbit has gone since this process was started, so it runs on unrecorded. */
static _Noreturn void run_alone(const program_strings *strings, int to_close)
{
    fcntl(to_close, F_SETFD, FD_CLOEXEC);
    char **const arguments = calloc(strings->argument_count + 1, sizeof *arguments);
    if (arguments)
        execve(strings->path, memcpy(arguments, strings->items, strings->argument_count * sizeof *arguments),
               strings->items + strings->argument_count);
    perror(strings->name);
    exit(EXIT_CANNOT_RUN);
}

static void start_program(thread *first, const program_strings *strings)
{
    static program found;
    snprintf(process.program_path, sizeof process.program_path, "%s", strings->name);
    const char *const problem = program_open(&found, strings->path, true);
    if (problem)
        refuse("it %s", problem);
    path_of_descriptor(found.main.descriptor, process.program_path);
    const char *const sanitizer = program_sanitizer(&found);
    if (sanitizer)
        refuse("it is built with %s, which needs a memory layout other than the recorder's", sanitizer);
    process.program_descriptor = copy_out_of_sight(found.main.descriptor);
    snprintf(process.program_link, sizeof process.program_link, "/proc/thread-self/fd/%d",
             process.program_descriptor);
    dispatcher_init();
    const program_start start = load_program(&found, strings);
    program_close(&found);
    first->cpu.pc = start.pc;
    first->cpu.integers = (integer_state){.registers = {[RSP] = start.stack}, .flags = INITIAL_FLAGS};
    vectors_reset(&first->cpu);
}

int main(int count, char **arguments)
{
    long numbers[3] = {0};
    char *rest = count > 1 ? arguments[1] : NULL;
    for (size_t i = 0; rest && i < sizeof numbers / sizeof *numbers; i++)
        numbers[i] = strtol(rest + (*rest == ','), &rest, 10);
    if (numbers[2] < 1 || numbers[2] > count - OWN_ARGUMENTS) {
        fputs("warmbit-native is started by warmbit\n", stderr);
        return EXIT_WARMBIT_FAILED;
    }
    const program_strings strings = {arguments[2], arguments[3], arguments + OWN_ARGUMENTS,
                                     (size_t)numbers[2]};
    process.guard_id = numbers[0];
    process.session_descriptor = open_session();
    if (process.session_descriptor < 0)
        run_alone(&strings, (int)numbers[1]);
    const char *const problem = ring_attach(process.session_descriptor, reserve_addresses(sizeof(session)),
                                            reserve_addresses(RING_ADDRESS_BYTES));
    if (problem || readlink("/proc/self/exe", process.recorder_path, sizeof process.recorder_path - 1) < 0) {
        fprintf(stderr, "warmbit-native: %s\n", problem ? problem : "/proc is not mounted");
        return EXIT_WARMBIT_FAILED;
    }
    shared->launches--;

    thread *const first = thread_new();
    start_program(first, &strings);
    close((int)numbers[1]);
    signals_init(first);
    turns_reset(first);
    run_thread(first);
}
