/* An oracle for the recorders: runs a program one instruction at a time under ptrace, and works its addresses
 * out from the registers. It shares no code with them. */
#ifndef TESTS_SUPPORT_STEPPER_H
#define TESTS_SUPPORT_STEPPER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One for each instruction, followed by one for each of its accesses. */
typedef enum step_kind { STEP_INSTRUCTION, STEP_LOAD, STEP_STORE } step_kind;

typedef struct step {
    step_kind kind;
    uint32_t size;
    uint64_t address;
} step;

typedef struct step_list {
    step *items;
    size_t count, capacity;
} step_list;

void step_list_add(step_list *list, step added);
/* With `marked`, only what lies between the program's first two markers. A repeated string instruction comes
 * once, with each of its lines. Empty if ptrace is not allowed. */
step_list step_through(const char *path, bool marked);

#endif
