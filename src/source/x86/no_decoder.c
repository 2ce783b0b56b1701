/* Takes the place of x86.c in a build without the recorder, which has no Zydis. */
#include "source/x86/x86.h"

#include <stdlib.h>

bool x86_can_decode(void)
{
    return false;
}

void x86_decode_block(const recorded_block *recorded, block_table *table)
{
    (void)recorded;
    (void)table;
    abort();
}
