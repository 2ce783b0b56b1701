#include "recorder/native/process.h"

#include "recorder/native/kernel/served_files.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>

process_facts process;

void refuse(const char *format, ...)
{
    if (shared->refusals++ == 0) {
        char reason[256];
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(reason, sizeof reason, format, arguments);
        va_end(arguments);
        snprintf(shared->refusal, sizeof shared->refusal, "%.200s: %s", process.program_path, reason);
        shared->is_refusal_written = true;
    }
    served_files_abandon();
    for (;;)
        SYSTEM_CALL(kill, SYSTEM_CALL(getpid, 0), SIGKILL);
}

void *own_memory(size_t bytes)
{
    const int64_t address = SYSTEM_CALL(mmap, 0, bytes, PROT_READ | PROT_WRITE,
                                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (is_error(address))
        refuse("it leaves the recorder no memory; see ulimit -v");
    return (void *)address;
}
