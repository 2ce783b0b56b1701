/* An oracle for the recorders: runs a program one instruction at a time under ptrace, and works its addresses
 * out from the registers. It shares no code with them. */
#ifndef TESTS_SUPPORT_STEPPER_H
#define TESTS_SUPPORT_STEPPER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One for each instruction, followed by one for each of its accesses. */
typedef enum observation_kind { OBSERVED_INSTRUCTION, OBSERVED_LOAD, OBSERVED_STORE } observation_kind;

typedef struct observation {
    observation_kind kind;
    uint32_t size;
    uint64_t address;
} observation;

typedef struct observation_list {
    observation *items;
    size_t count, capacity;
} observation_list;

void observation_list_add(observation_list *list, observation added);
/* With `marked`, only what lies between the program's first two markers. A repeated string instruction comes
 * once, with each of its lines. Empty if ptrace is not allowed. */
observation_list step_through(const char *path, bool marked);

#endif
