/* For programs that do one thing, named by their argument, and print what they find. Each must print the same
 * under a recorder as on its own. */
#ifndef TESTS_PROGRAMS_ACTS_H
#define TESTS_PROGRAMS_ACTS_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGE = 4096 };

typedef struct act {
    const char *name;
    void (*run)(void);
} act;

#define ACT(name)   \
    {               \
#name, name \
    }

/* Without an argument, lists the acts. */
#define ACTS(...)                                               \
    int main(int count, char **arguments)                       \
    {                                                           \
        static const act acts[] = {__VA_ARGS__};                \
        setvbuf(stdout, NULL, _IONBF, 0);                       \
        for (size_t i = 0; i < sizeof acts / sizeof *acts; i++) \
            if (count < 2)                                      \
                puts(acts[i].name);                             \
            else if (!strcmp(arguments[1], acts[i].name))       \
                acts[i].run();                                  \
        return EXIT_SUCCESS;                                    \
    }

static inline void *map_pages(size_t count, int protection)
{
    return mmap(NULL, count * PAGE, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

#endif
