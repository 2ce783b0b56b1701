#include "model/config/presets.h"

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

/* What today's large cores have in common. */
#define REAL_CHIP                                                                                 \
    "core.macro_fusion=on core.move_elimination=on core.idiom_elimination=on "                    \
    "core.stack_engine=synchronised "                                                             \
    "core.decode_latency=3 memory.addresses=physical memory.walk_levels=4 memory.walk_latency=9 " \
    "walk_cache.entries=32 branch.predictor=tage l2.prefetcher=streamer l2.prefetch_queue=8 "     \
    "llc.replacement=drrip "

/* Intel's first-level prefetchers stay within a page. Berti is designed to leave it. */
#define INTEL_L1D_BOUNDARY "l1d.prefetch_boundary=4K l1d.berti.unbounded=1 "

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
    {"skylake", "Intel Core i5-6400T at 2.2 GHz: 256K L2, 6M LLC, DDR4-2133",
     REAL_CHIP
     "core.micro_ops=skylake core.fetch_width=5 core.decode_width=4 core.dispatch_width=4 "
     "core.commit_width=4 "
     "core.fetch_queue=64 core.fetch_ahead=8 core.rob=224 core.scheduler=97 core.integer_registers=180 "
     "core.vector_registers=168 core.load_queue=72 core.store_queue=56 core.mispredict_penalty=14 "
     "core.forward_latency=4 core.string_bytes=32 op_cache.entries=1536 op_cache.width=6 op_cache.window=32 "
     "l1d.size=32K l1d.ways=8 l1d.latency=4 l1d.mshrs=10 l1d.prefetcher=dcu " INTEL_L1D_BOUNDARY
     "l2.size=256K l2.ways=4 l2.latency=8 l2.mshrs=16 l2.bandwidth=32 l2.prefetch_boundary=4K "
     "l2.streamer.start=4 "
     "llc.size=6M llc.ways=12 llc.latency=32 llc.bandwidth=16 llc.inclusion=inclusive "
     "memory.latency=65 memory.bandwidth=16 memory.walkers=2 dram.channels=2 dram.banks=16 dram.row=8K "
     "dram.cas=31 dram.activate=31 dram.precharge=31 dram.refresh=570 dram.refresh_interval=17160 "
     "itlb.entries=128 itlb.ways=8 stlb.latency=9 branch.entries=64K branch.indirect_entries=2K "
     "branch.return_stack=16 btb.entries=4K btb.ways=4 btb.miss_penalty=8"},
    {"golden-cove", "a large core of the Intel Core i9-12900K at 3.2 GHz: 1.25M L2, 30M LLC, DDR5-4800",
     REAL_CHIP
     "core.micro_ops=golden-cove core.fetch_width=6 core.fetch_bytes=32 core.decode_width=6 "
     "core.dispatch_width=6 "
     "core.commit_width=8 core.fetch_queue=144 core.fetch_ahead=24 core.rob=512 core.scheduler=97 "
     "core.load_scheduler=70 core.store_scheduler=38 core.integer_registers=288 core.vector_registers=320 "
     "core.load_queue=192 core.store_queue=112 core.mispredict_penalty=15 core.forward_latency=1 "
     "op_cache.entries=4K op_cache.width=8 op_cache.window=64 latency.load_fence=12 latency.fence=38 "
     "latency.pause=160 l1d.prefetcher=streamer l1d.streamer.max_stride=4 l1d.streamer.start=2 "
     "l1d.streamer.distance=2 " INTEL_L1D_BOUNDARY
     "l2.size=1280K l2.ways=10 l2.mshrs=48 l2.bandwidth=64 l2.streamer.max_stride=16 l2.streamer.start=2 "
     "l2.streamer.distance=16 l2.prefetch_boundary=8K "
     "llc.size=30M llc.ways=12 llc.latency=48 llc.bandwidth=16 "
     "memory.latency=110 memory.bandwidth=24 memory.walkers=4 dram.channels=4 dram.banks=32 dram.row=4K "
     "dram.interleave=4K dram.cas=53 dram.activate=52 dram.precharge=52 dram.refresh=940 "
     "dram.refresh_interval=12480 "
     "itlb.entries=256 itlb.ways=8 dtlb.entries=96 dtlb.ways=6 stlb.entries=2K stlb.ways=8 stlb.latency=7 "
     "branch.entries=128K branch.return_stack=32 btb.entries=12K btb.ways=6 btb.miss_penalty=8"},
    {"zen4", "a core of the AMD Ryzen 9 7950X at 4.5 GHz: 1M L2, 32M exclusive LLC, DDR5-5200",
     REAL_CHIP
     "core.micro_ops=zen4 core.fetch_width=6 core.fetch_bytes=32 core.decode_width=4 core.dispatch_width=6 "
     "core.commit_width=8 core.fetch_queue=72 core.fetch_ahead=24 core.rob=320 core.scheduler=96 "
     "core.vector_scheduler=128 core.integer_registers=224 core.vector_registers=192 core.load_queue=136 "
     "core.store_queue=64 core.mispredict_penalty=13 core.forward_latency=1 core.string_bytes=32 "
     "op_cache.entries=6912 op_cache.ways=12 op_cache.width=9 op_cache.window=64 latency.load_fence=10 "
     "latency.fence=58 latency.atomic=8 latency.pause=65 "
     "l1d.size=32K l1d.ways=8 l1d.latency=4 l1d.mshrs=24 l1d.prefetcher=streamer l1d.streamer.max_stride=2 "
     "l1d.streamer.distance=8 l2.size=1M l2.mshrs=64 l2.bandwidth=32 l2.inclusion=inclusive "
     "l2.streamer.max_stride=32 l2.streamer.distance=16 "
     "llc.size=32M llc.latency=37 llc.bandwidth=32 llc.inclusion=exclusive "
     "memory.latency=120 memory.bandwidth=16 memory.walkers=6 dram.channels=4 dram.banks=32 dram.row=4K "
     "dram.interleave=4K dram.cas=72 dram.activate=72 dram.precharge=72 dram.refresh=1320 "
     "dram.refresh_interval=17550 "
     "itlb.ways=64 dtlb.entries=72 dtlb.ways=72 stlb.entries=3K stlb.ways=24 stlb.latency=7 "
     "walk_cache.entries=64 "
     "branch.entries=128K branch.return_stack=32 btb.entries=8K btb.miss_penalty=8"},
};

const size_t preset_count = COUNT_OF(presets);
