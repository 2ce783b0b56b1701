/* The form and traits of an x86 instruction. */
#ifndef SOURCE_X86_X86_FORM_H
#define SOURCE_X86_X86_FORM_H

#include "source/x86/x86_class.h"

/* `to` has its operation and registers already. */
void x86_describe_form(const x86_decoding *decoded, instruction *to);
/* Whether a conditional branch can be fused with the instruction before it. */
bool x86_can_fuse(const x86_decoding *first, const x86_decoding *branch);

#endif
