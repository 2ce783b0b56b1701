#include "model/counters.h"

const char *const structure_names[STRUCTURE_COUNT] = {
    [L1I] = "l1i",           [L1D] = "l1d",   [L2] = "l2",         [LLC] = "llc",
    [ITLB] = "itlb",         [DTLB] = "dtlb", [STLB] = "stlb",     [WALK_CACHE] = "walk_cache",
    [OP_CACHE] = "op_cache", [DRAM] = "dram", [BRANCH] = "branch", [BTB] = "btb",
};

const char *const cause_names[CAUSE_COUNT] = {
    [CAUSE_BASE] = "base", [CAUSE_BRANCH] = "branch", [CAUSE_FETCH] = "fetch", [CAUSE_L2] = "l2",
    [CAUSE_LLC] = "llc",   [CAUSE_MEMORY] = "memory", [CAUSE_TLB] = "tlb",     [CAUSE_STORES] = "stores",
};

const char *const mix_names[FIRST_CAUSE] = {
    [LOADS] = "loads",
    [STORES] = "stores",
    [REPEATED] = "repeated",
    [UNCLASSIFIED] = "unclassified",
    [FIRST_BRANCH_KIND + BRANCH_CONDITIONAL] = "conditional_branches",
    [FIRST_BRANCH_KIND + BRANCH_JUMP] = "jumps",
    [FIRST_BRANCH_KIND + BRANCH_INDIRECT_JUMP] = "indirect_jumps",
    [FIRST_BRANCH_KIND + BRANCH_CALL] = "calls",
    [FIRST_BRANCH_KIND + BRANCH_INDIRECT_CALL] = "indirect_calls",
    [FIRST_BRANCH_KIND + BRANCH_RETURN] = "returns",
    [FIRST_BRANCH_KIND + BRANCH_OTHER] = "other_branches",
};
