/* Which class of operation an x86 instruction is. */
#ifndef SOURCE_X86_X86_CLASS_H
#define SOURCE_X86_X86_CLASS_H

#include "source/block.h"

#include <Zydis/Zydis.h>

typedef struct x86_decoding {
    ZydisDecodedInstruction about;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
} x86_decoding;

typedef struct x86_class {
    operation operation;
    form form; /* As far as the mnemonic tells */
    bool known;
    bool moves; /* With a memory operand it is only a load or a store */
    bool is_barrier;
} x86_class;

x86_class x86_classify(const ZydisDecodedInstruction *decoded);

#endif
