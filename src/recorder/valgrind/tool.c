/* The recorder's entry points: its options, and the events of Valgrind's core that it follows. */
#include "recorder/valgrind/tool.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_machine.h>
#include <pub_tool_options.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>
#include <warmbit/region.h>

/* From Valgrind's core, though not in its tool headers: moves a descriptor to where the program cannot
 * close it, and marks it close-on-exec. */
extern Int VG_(safe_fd)(Int descriptor);

enum { AUXILIARY_RANDOM = 25, RANDOM_BYTES = 16 };
/* Publish at least this often, so that the reader can work meanwhile. */
enum { BATCH_WORDS = 1 << 17 };

static Int session_descriptor = -1, log_descriptor = -1;

/* The linker sends Valgrind's reading of symbols and debug information here. That is most of its start-up
 * time, and nothing in the recorder needs it. */
ULong skip_debug_information(Addr address, Bool allow_file,
                             Int descriptor) __asm__("__wrap_vgPlain_di_notify_mmap");
ULong skip_debug_information(Addr address, Bool allow_file, Int descriptor)
{
    (void)address;
    (void)allow_file;
    (void)descriptor;
    return 0;
}

static Bool take_number(const HChar *argument, const HChar *option, Int *number)
{
    const SizeT length = VG_(strlen)(option);
    if (VG_(strncmp)(argument, option, length) != 0)
        return False;
    *number = (Int)VG_(strtoll10)(argument + length, NULL);
    return True;
}

static Bool take_option(const HChar *argument)
{
    Int ids; /* Only the launcher needs them, after an exec */
    return take_number(argument, "--session-fd=", &session_descriptor) ||
           take_number(argument, "--close-fd=", &log_descriptor) || take_number(argument, "--session=", &ids);
}

static void print_usage(void)
{
    VG_(printf)("    This tool is started by warmbit.\n");
}

/* The kernel's random bytes follow the last string on the stack. The loader reads past that string's end and
 * indexes a table with what it finds, so two runs would differ. They also seed some programs' hash tables. */
static void fix_random_bytes(void)
{
    HChar **environment = VG_(client_envp);
    while (*environment)
        environment++;
    for (const UWord *entry = (const UWord *)(environment + 1); entry[0]; entry += 2)
        if (entry[0] == AUXILIARY_RANDOM)
            VG_(memcpy)((void *)entry[1], FIXED_RANDOM_BYTES, RANDOM_BYTES);
}

static void *address_as_given(void *address)
{
    return address;
}

static void *address_in_result(SysRes result)
{
    return sr_isError(result) ? NULL : (void *)sr_Res(result);
}

/* Keeps the program out of them. NULL on failure. Valgrind returns an address up to 3.20, and then a SysRes.
 */
static void *reserve_addresses(size_t bytes)
{
    const __auto_type reserved = VG_(am_shadow_alloc)(bytes);
    return _Generic(reserved, SysRes : address_in_result, default : address_as_given)(reserved);
}

static void start(void)
{
    if (session_descriptor < 0)
        VG_(tool_panic)("the recorder must be started by warmbit");
    /* Valgrind logs to a copy of this one, and the program must not inherit it. */
    VG_(close)(log_descriptor);
    fix_random_bytes();
    void *const session_address = reserve_addresses(sizeof(session));
    const char *const problem =
        ring_attach(VG_(safe_fd)(session_descriptor), session_address, reserve_addresses(RING_ADDRESS_BYTES));
    if (problem)
        VG_(tool_panic)(problem);
}

code_origin origin_of_code(Addr address)
{
    const NSegment *const segment = VG_(am_find_nsegment)(address);
    const HChar *const name = segment ? VG_(am_get_filename)(segment) : NULL;
    return name ? (code_origin){catalogue_name(name),
                                (uint32_t)(address - segment->start + (Addr)segment->offset)}
                : (code_origin){0, 0};
}

static void resume(ThreadId thread, ULong blocks_done)
{
    (void)blocks_done;
    const uint64_t *const cursor = ring_reserve(BATCH_WORDS + RING_SLACK_WORDS);
    const uint64_t *const cursor_and_limit[] = {cursor, cursor + BATCH_WORDS};
    VG_(set_shadow_regs_area)
    (thread, 1, CURSOR_OFFSET, sizeof cursor_and_limit, (const UChar *)cursor_and_limit);
}

static void suspend(ThreadId thread, ULong blocks_done)
{
    (void)blocks_done;
    const uint64_t *cursor_and_limit[2];
    VG_(get_shadow_regs_area)(thread, (UChar *)cursor_and_limit, 1, CURSOR_OFFSET, sizeof cursor_and_limit);
    tl_assert(cursor_and_limit[0] <= cursor_and_limit[1] + RING_SLACK_WORDS);
    ring_publish(cursor_and_limit[0]);
}

static void after_fork(ThreadId thread)
{
    (void)thread;
    ring_after_fork();
}

static void finish(Int exit_status)
{
    (void)exit_status;
}

static Bool take_request(ThreadId thread, UWord *request, UWord *result)
{
    (void)thread;
    if (request[0] != WARMBIT_REQUEST_BEGIN && request[0] != WARMBIT_REQUEST_END)
        return False;
    ring_event_here(request[0] == WARMBIT_REQUEST_BEGIN ? EVENT_REGION_BEGIN : EVENT_REGION_END);
    *result = 0;
    return True;
}

/* Marking the waits lets the reader put a child's work between its parent's, however far behind it is. */
static void around_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count)
{
    (void)thread;
    (void)count;
    if (number == __NR_wait4 || number == __NR_waitid)
        ring_event_here(EVENT_YIELD);
    /* A handler of memory faults may resume, and then needs every register up to date, which is slower. */
    if (number == __NR_rt_sigaction && (arguments[0] == VKI_SIGSEGV || arguments[0] == VKI_SIGBUS) &&
        arguments[1])
        VG_(clo_px_file_backed) = VexRegUpdAllregsAtMemAccess;
}

static bool is_exec(UInt number)
{
    return number == __NR_execve || number == __NR_execveat;
}

static void before_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count)
{
    if (is_exec(number))
        ring_begin_launch();
    around_system_call(thread, number, arguments, count);
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result)
{
    (void)result;
    if (is_exec(number)) /* It has failed */
        shared->launches--;
    around_system_call(thread, number, arguments, count);
}

static void count_thread(ThreadId parent, ThreadId child)
{
    (void)child;
    if (parent != 0) /* The first thread has none */
        shared->threads++;
}

static void describe_tool(void)
{
    VG_(details_name)("Warmbit");
    VG_(details_version)(NULL);
    VG_(details_description)("a recorder of executed blocks and addresses");
    VG_(details_copyright_author)("Part of Warmbit.");
    VG_(details_bug_reports_to)("the Warmbit project");
    VG_(details_avg_translation_sizeB)(280);
    VG_(basic_tool_funcs)(start, instrument, finish);
    VG_(needs_command_line_options)(take_option, print_usage, print_usage);
    VG_(needs_client_requests)(take_request);
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
    VG_(track_start_client_code)(resume);
    VG_(track_stop_client_code)(suspend);
    VG_(track_pre_thread_ll_create)(count_thread);
    VG_(atfork)(NULL, NULL, after_fork);
}

VG_DETERMINE_INTERFACE_VERSION(describe_tool)
