/* Whose code a thread was running when it crashed. That is read from its stack, so that calling a hook costs
 * nothing more. */
#ifndef MODEL_PARTS_CULPRIT_H
#define MODEL_PARTS_CULPRIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Notes which code is Warmbit's and its libraries'. */
void culprit_note_own_files(void);
/* Whatever happens between these two is the plug-in's doing, and the files that are loaded are its code. */
void culprit_begin_loading(const char *path);
void culprit_end_loading(void);
/* So is whatever happens on this thread. */
void culprit_owns_thread(const char *plugin);
bool culprit_is_thread_owned(void);

typedef enum blame {
    BLAME_WARMBIT,
    BLAME_PLUGIN,
    BLAME_CALL_FROM_PLUGIN, /* Warmbit's code, which the plug-in has called */
    BLAME_UNCLEAR,          /* As when a hook ends by jumping into a library */
} blame;

typedef struct culprit {
    blame blame;
    const char *plugin; /* For the second and third */
    bool is_loading;
    const char *file; /* Of the innermost code that is the culprit's; NULL if that is not known */
    uintptr_t offset;
} culprit;

/* Where a signal has interrupted a thread; zeros if that is not known. */
typedef struct interruption {
    uintptr_t pc, stack;
} interruption;

/* Looks past the frames of its callers in Warmbit. It may be called in a signal handler. */
culprit culprit_find(interruption where);
/* For a handler of faults. If the walk over a broken stack has faulted, this ends the walk and does not
 * return. */
void culprit_abandon_walk(void);
/* The paths of all plug-ins, with commas between them; empty if there are none. */
const char *culprit_suspects(void);

#endif
