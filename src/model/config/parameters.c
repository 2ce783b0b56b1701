/* Every machine parameter, once: this table drives parsing, help and output. */
#include "model/config/parameters.h"

#include "base/memory.h"

const char *const switch_choices[] = {"off", "on", NULL};
static const char *const tables[] = {"classes", "skylake", "golden-cove", "zen4", NULL};
static const char *const stack_engines[] = {"ideal", "synchronised", "none", NULL};
static const char *const inclusions[] = {"none", "inclusive", "exclusive", NULL};
static const char *const addressings[] = {"virtual", "physical", NULL};

#define ENTRY(key, field, kind, initial, help, ...)                            \
    {                                                                          \
        key, offsetof(machine_config, field), initial, help, kind, __VA_ARGS__ \
    }
#define NUMBER(key, field, from, to, initial, help) \
    ENTRY(key, field, PARAMETER_NUMBER, initial, help, .least = (from), .most = (to))
#define POWER(key, field, from, to, initial, help) \
    ENTRY(key, field, PARAMETER_NUMBER, initial, help, .least = (from), .most = (to), .power_of_two = true)
#define BYTES(key, field, power, from, to, initial, help) \
    ENTRY(key, field, PARAMETER_BYTES, initial, help, .least = (from), .most = (to), .power_of_two = (power))
#define BANDWIDTH(key, field, initial, help) ENTRY(key, field, PARAMETER_DECIMAL, initial, help, .most = 4096)
#define WORD(key, field, words, initial, help) \
    ENTRY(key, field, PARAMETER_WORD, initial, help, .choices = (words))
#define SWITCH(key, field, initial, help) WORD(key, field, switch_choices, initial, help)
#define PART(key, field, owner, kind, initial, help) \
    ENTRY(key, field, PARAMETER_PART, initial, help, .part_kind = (kind), .part_owner = (owner))
#define CLASS(key, field, from, to, initial, help) \
    ENTRY(key, field, PARAMETER_NUMBER, initial, help, .least = (from), .most = (to), .is_for_classes = true)
#define LATENCY(key, operation, initial, help) \
    CLASS("latency." key, latencies[operation], 1, 10000, initial, help)
#define WAIT(key, operation, initial, help) \
    NUMBER("latency." key, latencies[operation], 1, 10000, initial, help)

#define CACHE(name, level, least, size_, ways_, latency_, mshrs_, size_help, latency_help)                   \
    BYTES(name ".size", caches[level].size, false, least, LARGEST_CACHE, size_, size_help),                  \
        NUMBER(name ".ways", caches[level].ways, 1, 256, ways_, "associativity"),                            \
        BYTES(name ".line", caches[level].line, true, 8, 4096, "64", "line size"),                           \
        NUMBER(name ".latency", caches[level].latency, 1, 10000, latency_, latency_help),                    \
        NUMBER(name ".mshrs", caches[level].mshrs, 1, MOST_MSHRS, mshrs_, "misses in flight"),               \
        PART(name ".replacement", caches[level].replacement, level, WB_KIND_POLICY, "lru",                   \
             "replacement policy"),                                                                          \
        PART(name ".prefetcher", caches[level].prefetcher, level, WB_KIND_PREFETCHER, "none", "prefetcher"), \
        NUMBER(name ".prefetch_degree", caches[level].degree, 1, WB_MAX_PREFETCHES, "2",                     \
               "lines prefetched at once"),                                                                  \
        NUMBER(name ".prefetch_queue", caches[level].prefetch_queue, 0, 1024, "0",                           \
               "prefetches that may wait for an MSHR"),                                                      \
        BYTES(name ".prefetch_boundary", caches[level].prefetch_boundary, true, 0, 1 << 30, "0",             \
              "a prefetch stays in its trigger's page of this size; 0 lets it cross"),                       \
        SWITCH(name ".virtual_prefetch", caches[level].virtual_prefetch, "off",                              \
               "a ChampSim prefetcher is told that its addresses are virtual"),                              \
        NUMBER(name ".prefetch_activate", caches[level].prefetch_activate, 0, 15, "5",                       \
               "what one hears of: the sum of 1 for LOAD, 2 for RFO, 4 for PREFETCH and 8 for WRITE"),       \
        WORD(name ".inclusion", caches[level].inclusion, inclusions, "none", "of the caches above it"),      \
        SWITCH(name ".perfect", caches[level].is_perfect, "off", "every access hits")
#define LOWER_CACHE(name, level, size_, ways_, latency_, mshrs_)                               \
    CACHE(name, level, 0, size_, ways_, latency_, mshrs_, "capacity; 0 leaves this level out", \
          "cycles added to the level above"),                                                  \
        BANDWIDTH(name ".bandwidth", caches[level].bandwidth, "0",                             \
                  "bytes per cycle to and from the level above; 0 is unlimited")

/* NOLINTBEGIN(bugprone-macro-parentheses): a member's name cannot be put in parentheses */
#define TABLE(name, field, least, entries_, ways_, help)                    \
    NUMBER(name ".entries", field.entries, least, 1 << 20, entries_, help), \
        NUMBER(name ".ways", field.ways, 1, 256, ways_, "associativity")
#define TLB(name, field, least, entries_, ways_, help) \
    TABLE(name, field, least, entries_, ways_, help),  \
        SWITCH(name ".perfect", field.is_perfect, "off", "every access hits")
/* NOLINTEND(bugprone-macro-parentheses) */

const parameter parameters[] = {
    NUMBER("core.count", core_count, 0, 1024, "0",
           "cores, of which a mix may leave some idle; 0 is as many as it needs"),
    NUMBER("core.fetch_width", fetch_width, 1, 64, "6",
           "instructions fetched per cycle, up to a taken branch"),
    NUMBER("core.dispatch_width", dispatch_width, 1, 64, "6", "entries of the ROB filled per cycle"),
    NUMBER("core.commit_width", commit_width, 1, 64, "6", "entries leaving the ROB per cycle"),
    NUMBER("core.fetch_queue", fetch_queue, 1, 4096, "64",
           "instructions that fetch may run ahead of dispatch"),
    NUMBER("core.rob", rob, 1, 65536, "352", "reorder buffer, in instructions or fused micro-ops"),
    NUMBER("core.load_queue", load_queue, 1, 65536, "128", "loads between dispatch and commit"),
    NUMBER("core.store_queue", store_queue, 0, 65536, "72",
           "stores between dispatch and the cache; 0 shares the load queue"),
    NUMBER("core.mispredict_penalty", mispredict_penalty, 0, 10000, "12",
           "cycles from a wrong branch's result to the next dispatch"),
    NUMBER("core.forward_latency", forward_latency, 1, 10000, "5",
           "cycles from a store's data to a load of it"),
    NUMBER("core.string_bytes", string_bytes, 1, 4096, "64",
           "bytes per cycle that a rep instruction moves at most"),
    WORD("core.micro_ops", micro_ops, tables, "classes",
         "a chip's table, or the classes under [ports] and [latency]"),
    NUMBER("core.issue_width", issue_width, 0, 64, "0",
           "instructions that start to execute per cycle; 0 leaves it to the ports"),
    NUMBER("core.fetch_ahead", fetch_ahead, 0, 1024, "0", "predicted blocks whose code is prefetched"),
    NUMBER("core.decode_width", decode_width, 0, 64, "0",
           "instructions decoded per cycle; 0 leaves the decoders out"),
    BYTES("core.fetch_bytes", fetch_bytes, true, 16, 4096, "16",
          "aligned bytes that the decoders scan per cycle"),
    NUMBER("core.decode_latency", decode_latency, 0, 10000, "0",
           "cycles lost when the decoders take over from the op cache"),
    SWITCH("core.macro_fusion", macro_fusion, "off", "a compare and its branch are one micro-op"),
    SWITCH("core.micro_fusion", micro_fusion, "on", "loads and stores share their instruction's ROB entry"),
    SWITCH("core.move_elimination", move_elimination, "off", "register moves take no port and no time"),
    SWITCH("core.idiom_elimination", idiom_elimination, "off", "nor do idioms that make a zero"),
    WORD("core.stack_engine", stack_engine, stack_engines, "ideal",
         "how pushes and pops step the stack pointer"),
    NUMBER("core.scheduler", schedulers[SCHEDULER_MAIN], 0, 4096, "0",
           "micro-ops waiting to issue; 0 is unlimited"),
    NUMBER("core.vector_scheduler", schedulers[SCHEDULER_VECTOR], 0, 4096, "0",
           "for vector and floating-point ones; 0 shares the first"),
    NUMBER("core.load_scheduler", schedulers[SCHEDULER_LOAD], 0, 4096, "0", "for loads; 0 shares the first"),
    NUMBER("core.store_scheduler", schedulers[SCHEDULER_STORE], 0, 4096, "0",
           "for stores; 0 shares the first"),
    NUMBER("core.integer_registers", registers[REGISTERS_INTEGER], 0, 65536, "0",
           "physical registers; 0 is unlimited"),
    NUMBER("core.vector_registers", registers[REGISTERS_VECTOR], 0, 65536, "0",
           "physical vector registers; 0 shares the integer ones"),

    TABLE("op_cache", op_cache, 0, "0", "8", "decoded micro-ops; 0 leaves it out"),
    NUMBER("op_cache.width", op_cache_width, 1, 64, "6",
           "micro-ops in a way, of which one is read per cycle"),
    BYTES("op_cache.window", op_cache_window, true, 16, 256, "32",
          "aligned bytes of code that a way stays within"),

    CLASS("ports.alu", ports[PORT_ALU], 1, 64, "4", "integer operations and branches per cycle"),
    CLASS("ports.multiply", ports[PORT_MULTIPLY], 1, 64, "1", "integer multiplies and divides per cycle"),
    CLASS("ports.fp_add", ports[PORT_FP_ADD], 1, 64, "3",
          "floating-point adds and simple vector operations per cycle"),
    CLASS("ports.fp_multiply", ports[PORT_FP_MULTIPLY], 1, 64, "2",
          "floating-point and vector multiplies and divides per cycle"),
    CLASS("ports.load", ports[PORT_LOAD], 1, 64, "2", "loads per cycle"),
    CLASS("ports.store", ports[PORT_STORE], 0, 64, "2", "stores per cycle; 0 shares the load ports"),

    LATENCY("alu", OP_ALU, "1", "simple integer operations, and opcodes without a class"),
    LATENCY("multiply", OP_MULTIPLY, "3", "integer multiply, bit counts and scans"),
    LATENCY("divide", OP_DIVIDE, "18", "integer divide"),
    LATENCY("vector", OP_VECTOR, "1", "vector integer, logic, shuffle and move"),
    LATENCY("vector_multiply", OP_VECTOR_MULTIPLY, "5", "vector integer multiply, string and crypto steps"),
    LATENCY("fp_add", OP_FP_ADD, "3", "floating-point add, compare and convert"),
    LATENCY("fp_multiply", OP_FP_MULTIPLY, "4", "floating-point multiply and fused multiply-add"),
    LATENCY("fp_divide", OP_FP_DIVIDE, "13", "floating-point divide"),
    LATENCY("fp_sqrt", OP_FP_SQRT, "18", "square root, on the same divider"),
    LATENCY("fp_complex", OP_FP_COMPLEX, "80", "x87 transcendentals, on the same divider"),
    WAIT("system", OP_SYSTEM, "20",
         "system calls (without the kernel's work), cpuid, and the start of a rep"),
    WAIT("load_fence", OP_LOAD_FENCE, "4", "lfence"),
    WAIT("fence", OP_FENCE, "33", "mfence"),
    WAIT("atomic", OP_ATOMIC, "18",
         "a locked instruction that hits the first level, with its load and store"),
    WAIT("pause", OP_PAUSE, "140", "pause"),
    CLASS("latency.divide_interval", divide_interval, 0, 10000, "0",
          "cycles between integer divides; 0 is their latency"),
    CLASS("latency.fp_divide_interval", fp_divide_interval, 0, 10000, "0",
          "the same for floating-point divides and square roots"),

    CACHE("l1i", L1I, 8, "32K", "8", "4", "8", "capacity",
          "cycles for a hit; pipelined, so only misses stall"),
    CACHE("l1d", L1D, 8, "48K", "12", "5", "16", "capacity",
          "cycles from a load's issue to its data on a hit"),
    LOWER_CACHE("l2", L2, "512K", "8", "10", "32"),
    LOWER_CACHE("llc", LLC, "2M", "16", "20", "64"),
    SWITCH("llc.per_core", llc_per_core, "off",
           "its size and MSHRs are for each workload of a mix, and not in all"),

    NUMBER("memory.latency", memory_latency, 1, 100000, "200", "cycles added to the last cache level"),
    BANDWIDTH("memory.bandwidth", memory_bandwidth, "8",
              "bytes per cycle, write-backs included; 0 is unlimited"),
    BYTES("memory.page", page, true, 256, 1 << 30, "4K", "page size"),
    NUMBER("memory.walk_latency", walk_latency, 0, 100000, "40", "cycles added by a miss in the last TLB"),
    NUMBER("memory.walk_levels", walk_levels, 0, 5, "0",
           "levels of page table that a walk reads through the caches, with 4K pages"),
    SWITCH("memory.champsim_walks", champsim_walks, "off",
           "each page has a table of its own, which a walk reads as ChampSim's does"),
    NUMBER("memory.fault_latency", fault_latency, 0, 1000000, "0", "cycles added to a page's first walk"),
    NUMBER("memory.walkers", walkers, 1, 1024, "8", "page walks in flight"),
    WORD("memory.addresses", addresses, addressings, "virtual", "what the caches below the first level see"),

    NUMBER("dram.channels", dram.channels, 0, 64, "0",
           "they share memory.bandwidth; 0 leaves banks and rows out"),
    NUMBER("dram.banks", dram.banks, 1, 4096, "16", "per channel, over all ranks"),
    BYTES("dram.row", dram.row, true, 64, 1 << 20, "8K", "row size"),
    BYTES("dram.interleave", dram.interleave, true, 64, 1 << 20, "8K",
          "consecutive bytes of a channel that lie in one bank"),
    NUMBER("dram.cas", dram.cas, 0, 100000, "45", "cycles to read an open row, on top of memory.latency"),
    NUMBER("dram.activate", dram.activate, 0, 100000, "45", "cycles to open a row"),
    NUMBER("dram.precharge", dram.precharge, 0, 100000, "45", "cycles to close one"),
    NUMBER("dram.refresh", dram.refresh, 0, 100000, "0", "cycles that a refresh takes; 0 leaves them out"),
    NUMBER("dram.refresh_interval", dram.refresh_interval, 1, 100000000, "25000",
           "cycles from one refresh to the next"),

    TLB("itlb", itlb, 1, "64", "4", "instruction TLB"),
    TLB("dtlb", dtlb, 1, "64", "4", "data TLB"),
    TLB("stlb", stlb, 0, "1536", "12", "second-level TLB; 0 leaves it out"),
    NUMBER("stlb.latency", stlb_latency, 0, 10000, "8", "cycles added to a first-level miss"),
    TABLE("walk_cache", walk_cache, 0, "0", "4", "entries kept of each upper level of the page table"),

    PART("branch.predictor", predictor, BRANCH, WB_KIND_PREDICTOR, "gshare", "direction predictor"),
    PART("branch.component", component, BRANCH, WB_KIND_PREDICTOR, "gshare",
         "what hybrid combines with a bimodal predictor"),
    POWER("branch.entries", predictor_entries, 1, 1 << 26, "65536",
          "2-bit counters per table; tage and perceptron scale with it"),
    NUMBER("branch.history", history, 0, 1024, "0", "bits of history; 0 lets the predictor choose"),
    POWER("branch.local_histories", local_histories, 1, 1 << 26, "8192",
          "first-level entries of the local predictor"),
    PART("branch.btb", btb_part, BRANCH, WB_KIND_BTB, "lru", "branch target buffer, sized under [btb]"),
    PART("branch.indirect", indirect, BRANCH, WB_KIND_INDIRECT, "path", "indirect-target predictor"),
    POWER("branch.indirect_entries", indirect_entries, 0, 1 << 24, "4096",
          "its entries; 0 uses the BTB alone"),
    NUMBER("branch.return_stack", return_stack, 0, 65536, "64",
           "return addresses; 0 predicts returns like indirect jumps"),

    TABLE("btb", btb, 1, "8192", "8", "branch target buffer"),
    NUMBER("btb.miss_penalty", btb_miss_penalty, 0, 10000, "4",
           "fetch cycles lost when a direct branch's target comes from decode"),
};

const size_t parameter_count = COUNT_OF(parameters);
