/* A crash, or a plug-in's exit, ends Warmbit with a line that says whose it was and with its own failure
 * status. Either would otherwise pass for the simulated program's. */
#ifndef MODEL_PARTS_CRASHES_H
#define MODEL_PARTS_CRASHES_H

/* `end_programs` is called before the end, perhaps in a signal handler. */
void crashes_catch(void (*end_programs)(void));
/* Gives this thread a stack on which an overflow of its own can be reported. The second takes what the first
 * returns. */
void *crashes_begin_thread(void);
void crashes_end_thread(void *stack);
/* Returns unless a plug-in has made this call, which would end the process or a thread of Warmbit's. */
void crashes_check_exit(const char *function);

#endif
