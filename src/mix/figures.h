/* A mix's estimates as they are reported. docs/mixes.md defines them. */
#ifndef MIX_FIGURES_H
#define MIX_FIGURES_H

#include "mix/mix.h"

typedef struct mix_figures {
    wb_estimate cpis[MOST_MIX_CORES], alone_cpis[MOST_MIX_CORES], slowdowns[MOST_MIX_CORES];
    double pace_allowances[MOST_MIX_CORES]; /* Relative */
    wb_estimate weighted_speedup, harmonic_speedup, worst_slowdown;
} mix_figures;

/* Of a machine over the first. */
typedef struct mix_speedups {
    wb_estimate speedup, of_cores[MOST_MIX_CORES];
    double allowance, p_value;
    bool is_exact;
} mix_speedups;

mix_figures figures_of(const mix *test, size_t trial_index, size_t design_index);
mix_speedups figures_compare(const mix *test, size_t trial_index, size_t design_index);

#endif
