/* A small real program: sorts, searches and prints some words with libc, inside a marked region. It keeps to
 * static memory and a static stack, so its addresses are the same however it is run. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <ucontext.h>
#include <warmbit/region.h>

enum { WORDS = 24, WORD_BYTES = 32 };

static char words[WORDS][WORD_BYTES], text[8192], copy[sizeof text];

static int by_text(const void *left, const void *right)
{
    return strcmp(left, right);
}

static void work(void)
{
    WARMBIT_REGION_BEGIN();
    for (int i = 0; i < WORDS; i++)
        snprintf(words[i], WORD_BYTES, "%.4g-%x", strtod("1.7e3", NULL) / (i + 1), i * 2654435761U);
    /* A test may hold it back here until the recorder has its orders. */
    flock(open("words", O_RDONLY), LOCK_SH);
    qsort(words, WORDS, WORD_BYTES, by_text);
    memset(text, ' ', sizeof text - 1);
    for (size_t i = 0; i < WORDS; i++)
        memcpy(text + 300 * i, words[i], strlen(words[i]));
    memmove(copy, text, strlen(text) + 1);
    const int status = strstr(copy, "1700-0") ? EXIT_SUCCESS : EXIT_FAILURE;
    WARMBIT_REGION_END();
    exit(status);
}

int main(void)
{
    static char stack[1 << 16];
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    makecontext(&context, work, 0);
    return setcontext(&context);
}
