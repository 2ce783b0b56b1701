/* A made-up simulator for the engine's tests: one SRAM, and a function that says what each interval does. */
#ifndef TESTS_SUPPORT_HOST_H
#define TESTS_SUPPORT_HOST_H

#include <warmbit/engine.h>

enum { HOST_INSTRUCTIONS = 10000, HOST_ENTRIES = 1 << 16 };

/* Returns the interval's cycles. `sram` is NULL unless it is simulated in detail. */
typedef double host_interval(uint64_t index, wb_sram *sram);

typedef struct host {
    wb_bank *bank;
    wb_engine *engine;
    wb_summary summary;
    wb_estimate cpi;
    double true_cpi;
} host;

/* `feature`, unless NULL, is both the guess of cost and the one regressor. */
host run_host(wb_config config, uint64_t intervals, host_interval *interval,
              double (*feature)(uint64_t index));
void host_release(host *ran);
/* A steady CPI of 1 that touches nothing. */
host_interval idle_interval;

#endif
