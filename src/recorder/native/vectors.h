/* A thread's x87, SSE and AVX registers, in the form that xsave gives them. */
#ifndef NATIVE_VECTORS_H
#define NATIVE_VECTORS_H

#include "recorder/native/thread.h"

void vectors_init(void);
/* The parts that the recorder saves, as a mask for xsave, and their size. */
uint64_t vector_parts(void);
uint32_t vector_bytes(void);
/* As a program or a signal handler finds them at its start. */
void vectors_reset(program_state *cpu);

/* To and from a signal's frame, which has 4 bytes more. False where the program would fault. */
bool vectors_store(program_state *cpu, uint64_t address);
bool vectors_load(program_state *cpu, uint64_t address);

/* One register out of what xsave has written: the 64 bytes of a vector, or the 8 of a mask. */
void vectors_read_register(const void *saved, uint8_t number, uint8_t *to);
void vectors_read_mask(const void *saved, uint8_t number, uint8_t *to);

#endif
