/* Decides where a block of the program's code ends. */
#ifndef NATIVE_BLOCK_READER_H
#define NATIVE_BLOCK_READER_H

#include "recorder/native/translate/decoder.h"

enum { MAX_TRANSLATED_INSTRUCTIONS = 60 };

typedef struct code_block {
    decoded instructions[MAX_TRANSLATED_INSTRUCTIONS];
    uint8_t count; /* 0 if not even the first can run; `problem` then says why */
    decode_result problem;
    uint16_t used_registers; /* Two at least are left */
    uint16_t written_registers;
    bool may_change; /* Without a system call in this process */
} code_block;

void read_block(uint64_t address, code_block *found);
/* Whether it replaces the flags before it reads any. */
bool ignores_earlier_flags(const code_block *block);
/* The program can write to any of its code from now on. */
void distrust_all_code(void);

#endif
