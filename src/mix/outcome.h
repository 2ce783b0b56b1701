/* What is kept of a machine's run of a mix, so that the machine can go. */
#ifndef MIX_OUTCOME_H
#define MIX_OUTCOME_H

#include "mix/mix.h"

mix_outcome outcome_of(const processor *ran, const processor_orders *orders, const trial *way,
                       double seconds);
/* Zero is an empty one. */
void mix_outcome_release(mix_outcome *old);

#endif
