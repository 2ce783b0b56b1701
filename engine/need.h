/* The counts of SRAM accesses from which a sample's need is measured. select/transparent.c has the rule. */
#ifndef ENGINE_NEED_H
#define ENGINE_NEED_H

#include <warmbit/engine.h>

typedef struct need_rule {
    uint32_t window;  /* Intervals */
    double threshold; /* Share of warm accesses */
    uint64_t cap;     /* A need stops here if the threshold is never reached */
} need_rule;

typedef struct access_count {
    uint64_t all, cold;
} access_count;

typedef struct sram_watch {
    const wb_sram *sram;
    access_count before;   /* The SRAM's counters at the start of this interval */
    access_count *history; /* One per interval of the window */
    access_count window;   /* Their sum */
    access_count curve[WB_CURVE_POINTS];
    size_t caps; /* Capped needs at which this SRAM was the coldest */
} sram_watch;

typedef struct need_meter {
    need_rule rule;
    sram_watch *watches;
    size_t watch_count;
    bool learning;
    uint64_t elapsed; /* Since the warm-up began */
    size_t measured, capped;
    double total;
} need_meter;

bool need_init(need_meter *meter, const need_rule *rule, const wb_bank *bank);
void need_release(need_meter *meter);
/* Leaves the accesses made since the last interval out of the count. */
void need_discard_accesses(need_meter *meter);
/* Takes an SRAM's accesses in the `elapsed`-th interval of a warm-up, and adds them to its curve. */
access_count need_count_interval(sram_watch *watch, uint64_t elapsed);
const char *need_slowest_sram(const need_meter *meter);

#endif
