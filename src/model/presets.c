#include "model/presets.h"

#include "base/memory.h"

/* SimpleScalar's defaults, which both papers' machines use where their tables are silent. */
#define SIMPLESCALAR_DEFAULTS                                                                                \
    "core.store_queue=0 core.forward_latency=1 core.string_bytes=16 "                                        \
    "ports.alu=4 ports.multiply=1 ports.fp_add=4 ports.fp_multiply=1 ports.load=2 ports.store=0 "            \
    "latency.multiply=3 latency.divide=20 latency.vector_multiply=3 latency.fp_add=2 latency.fp_multiply=4 " \
    "latency.fp_divide=12 latency.fp_sqrt=24 "                                                               \
    "l1i.line=32 l1i.latency=2 l1i.prefetcher=none l1d.line=32 l1d.latency=2 l1d.mshrs=32 "                  \
    "l1d.prefetcher=none "                                                                                   \
    "l2.prefetcher=none llc.size=0 memory.bandwidth=0 memory.walk_latency=30 "                               \
    "itlb.entries=64 dtlb.entries=128 stlb.entries=0 "                                                       \
    "branch.indirect_entries=0 btb.entries=2048 btb.ways=4 btb.miss_penalty=2 "

const preset presets[] = {
    {"modern", "six-wide, 352-entry ROB, 512K L2, 2M LLC; sized like ChampSim's default", ""},
    {"simplescalar", "four-wide, 16-entry RUU, 64K first-level caches only; Table I of Transparent Sampling",
     SIMPLESCALAR_DEFAULTS
     "core.fetch_width=4 core.dispatch_width=4 core.commit_width=4 core.fetch_queue=4 core.rob=16 "
     "core.load_queue=8 core.mispredict_penalty=3 l1i.size=64K l1i.ways=2 l1d.size=64K l1d.ways=2 l2.size=0 "
     "memory.latency=60 branch.predictor=bimodal branch.entries=2048 branch.return_stack=8"},
    {"mrrl", "eight-wide, 128-entry RUU, 1M L2; Table I of Haskins and Skadron",
     SIMPLESCALAR_DEFAULTS
     "core.fetch_width=8 core.dispatch_width=8 core.commit_width=8 core.fetch_queue=8 core.rob=128 "
     "core.load_queue=32 core.mispredict_penalty=14 l1i.size=8K l1i.ways=2 l1d.size=16K l1d.ways=4 "
     "l2.size=1M l2.ways=4 l2.latency=20 memory.latency=151 branch.predictor=hybrid branch.component=local "
     "branch.entries=8192 branch.local_histories=8192 branch.return_stack=64"},
};

const size_t preset_count = COUNT_OF(presets);
