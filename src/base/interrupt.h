/* Ctrl-C and its kin, turned into a flag so that a run can end with a partial result. */
#ifndef BASE_INTERRUPT_H
#define BASE_INTERRUPT_H

#include <stdbool.h>

/* Also makes a closed pipe or a file-size limit an error of the write, not the end of the process. Programs
 * started afterwards get the dispositions that Warmbit itself was started with. */
void interrupts_catch(void);
/* As if SIGTERM had come. It ends every execution, even one that is asleep, after a failure elsewhere. */
void interrupt_self(void);
/* The signal that came, or 0. */
int interrupt_signal(void);
/* Whether it came from the terminal, which sends it to the simulated program as well. */
bool interrupt_reached_group(void);

#endif
