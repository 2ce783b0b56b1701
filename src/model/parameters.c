/* Every machine parameter, once: this table drives parsing, help and output. */
#include "base/memory.h"
#include "model/config.h"

#define AT(field) offsetof(machine_config, field)
#define NUMBER(key, field, least, most, initial, help)                      \
    {                                                                       \
        key, AT(field), PARAMETER_NUMBER, false, least, most, initial, help \
    }
#define POWER(key, field, least, most, initial, help)                      \
    {                                                                      \
        key, AT(field), PARAMETER_NUMBER, true, least, most, initial, help \
    }
#define BYTES(key, field, power, least, most, initial, help)               \
    {                                                                      \
        key, AT(field), PARAMETER_BYTES, power, least, most, initial, help \
    }
#define PART(key, field, kind, initial, help)            \
    {                                                    \
        key, AT(field), kind, false, 0, 0, initial, help \
    }
#define LATENCY(key, operation, initial, help) \
    NUMBER("latency." key, latencies[operation], 1, 10000, initial, help)

#define CACHE(name, level, least, size_, ways_, latency_, mshrs_, prefetcher_, size_help, latency_help)      \
    BYTES(name ".size", caches[level].size, false, least, 1 << 30, size_, size_help),                        \
        NUMBER(name ".ways", caches[level].ways, 1, 256, ways_, "associativity"),                            \
        BYTES(name ".line", caches[level].line, true, 8, 4096, "64", "line size"),                           \
        NUMBER(name ".latency", caches[level].latency, 1, 10000, latency_, latency_help),                    \
        NUMBER(name ".mshrs", caches[level].mshrs, 1, 1024, mshrs_, "misses in flight"),                     \
        PART(name ".replacement", caches[level].replacement, PARAMETER_REPLACEMENT, "lru",                   \
             "replacement policy"),                                                                          \
        PART(name ".prefetcher", caches[level].prefetcher, PARAMETER_PREFETCHER, prefetcher_, "prefetcher"), \
        NUMBER(name ".prefetch_degree", caches[level].degree, 1, WB_MAX_PREFETCHES, "2",                     \
               "lines prefetched at once")

/* NOLINTBEGIN(bugprone-macro-parentheses): a member's name cannot be put in parentheses */
#define TABLE(name, field, least, entries_, ways_, help)                    \
    NUMBER(name ".entries", field.entries, least, 1 << 20, entries_, help), \
        NUMBER(name ".ways", field.ways, 1, 256, ways_, "associativity")
/* NOLINTEND(bugprone-macro-parentheses) */

const parameter parameters[] = {
    NUMBER("core.fetch_width", fetch_width, 1, 64, "6",
           "instructions fetched per cycle, up to a taken branch"),
    NUMBER("core.dispatch_width", dispatch_width, 1, 64, "6", "instructions entering the ROB per cycle"),
    NUMBER("core.commit_width", commit_width, 1, 64, "6", "instructions leaving the ROB per cycle"),
    NUMBER("core.fetch_queue", fetch_queue, 1, 4096, "64",
           "instructions that fetch may run ahead of dispatch"),
    NUMBER("core.rob", rob, 1, 65536, "352", "reorder buffer, in instructions"),
    NUMBER("core.load_queue", load_queue, 1, 65536, "128", "loads between dispatch and commit"),
    NUMBER("core.store_queue", store_queue, 0, 65536, "72",
           "stores between dispatch and the cache; 0 shares the load queue"),
    NUMBER("core.mispredict_penalty", mispredict_penalty, 0, 10000, "12",
           "cycles from a wrong branch's result to the next dispatch"),
    NUMBER("core.forward_latency", forward_latency, 1, 10000, "5",
           "cycles from a store's data to a load of it"),
    NUMBER("core.string_bytes", string_bytes, 1, 4096, "64",
           "bytes per cycle that a rep instruction moves at most"),

    NUMBER("ports.alu", ports[PORT_ALU], 1, 64, "4", "integer operations and branches per cycle"),
    NUMBER("ports.multiply", ports[PORT_MULTIPLY], 1, 64, "1", "integer multiplies and divides per cycle"),
    NUMBER("ports.fp_add", ports[PORT_FP_ADD], 1, 64, "3",
           "floating-point adds and simple vector operations per cycle"),
    NUMBER("ports.fp_multiply", ports[PORT_FP_MULTIPLY], 1, 64, "2",
           "floating-point and vector multiplies and divides per cycle"),
    NUMBER("ports.load", ports[PORT_LOAD], 1, 64, "2", "loads per cycle"),
    NUMBER("ports.store", ports[PORT_STORE], 0, 64, "2", "stores per cycle; 0 shares the load ports"),

    LATENCY("alu", OP_ALU, "1", "simple integer operations, and opcodes without a class"),
    LATENCY("multiply", OP_MULTIPLY, "3", "integer multiply, bit counts and scans"),
    LATENCY("divide", OP_DIVIDE, "18", "integer divide; the divider is not pipelined"),
    LATENCY("vector", OP_VECTOR, "1", "vector integer, logic, shuffle and move"),
    LATENCY("vector_multiply", OP_VECTOR_MULTIPLY, "5", "vector integer multiply, string and crypto steps"),
    LATENCY("fp_add", OP_FP_ADD, "3", "floating-point add, compare and convert"),
    LATENCY("fp_multiply", OP_FP_MULTIPLY, "4", "floating-point multiply and fused multiply-add"),
    LATENCY("fp_divide", OP_FP_DIVIDE, "13", "floating-point divide; the divider is not pipelined"),
    LATENCY("fp_sqrt", OP_FP_SQRT, "18", "square root, on the same divider"),
    LATENCY("fp_complex", OP_FP_COMPLEX, "80", "x87 transcendentals, on the same divider"),
    LATENCY("system", OP_SYSTEM, "20",
            "system calls (without the kernel's work), cpuid, and the start of a rep"),
    LATENCY("load_fence", OP_LOAD_FENCE, "4", "lfence"),
    LATENCY("fence", OP_FENCE, "33", "mfence"),
    LATENCY("atomic", OP_ATOMIC, "18",
            "a locked instruction that hits the first level, with its load and store"),
    LATENCY("pause", OP_PAUSE, "140", "pause"),

    CACHE("l1i", L1I, 8, "32K", "8", "4", "8", "none", "capacity",
          "cycles for a hit; pipelined, so only misses stall"),
    CACHE("l1d", L1D, 8, "48K", "12", "5", "16", "none", "capacity",
          "cycles from a load's issue to its data on a hit"),
    CACHE("l2", L2, 0, "512K", "8", "10", "32", "none", "capacity; 0 leaves this level out",
          "cycles added to the level above"),
    CACHE("llc", LLC, 0, "2M", "16", "20", "64", "none", "capacity; 0 leaves this level out",
          "cycles added to the level above"),

    NUMBER("memory.latency", memory_latency, 1, 100000, "200", "cycles added to the last cache level"),
    NUMBER("memory.bandwidth", memory_bandwidth, 0, 4096, "8",
           "bytes per cycle, write-backs included; 0 is unlimited"),
    BYTES("memory.page", page, true, 256, 1 << 30, "4K", "page size"),
    NUMBER("memory.walk_latency", walk_latency, 0, 100000, "40", "cycles added by a miss in the last TLB"),

    TABLE("itlb", itlb, 1, "64", "4", "instruction TLB"),
    TABLE("dtlb", dtlb, 1, "64", "4", "data TLB"),
    TABLE("stlb", stlb, 0, "1536", "12", "second-level TLB; 0 leaves it out"),
    NUMBER("stlb.latency", stlb_latency, 0, 10000, "8", "cycles added to a first-level miss"),

    PART("branch.predictor", predictor, PARAMETER_PREDICTOR, "gshare", "direction predictor"),
    PART("branch.component", component, PARAMETER_PREDICTOR, "gshare",
         "what hybrid combines with a bimodal predictor"),
    POWER("branch.entries", predictor_entries, 1, 1 << 26, "65536",
          "2-bit counters per table; tage and perceptron scale with it"),
    NUMBER("branch.history", history, 0, 1024, "0", "bits of history; 0 lets the predictor choose"),
    POWER("branch.local_histories", local_histories, 1, 1 << 26, "8192",
          "first-level entries of the local predictor"),
    POWER("branch.indirect_entries", indirect_entries, 0, 1 << 24, "4096",
          "indirect-target predictor; 0 uses the BTB alone"),
    NUMBER("branch.return_stack", return_stack, 0, 65536, "64",
           "return addresses; 0 predicts returns like indirect jumps"),

    TABLE("btb", btb, 1, "8192", "8", "branch target buffer"),
    NUMBER("btb.miss_penalty", btb_miss_penalty, 0, 10000, "4",
           "fetch cycles lost when a direct branch's target comes from decode"),
};

const size_t parameter_count = COUNT_OF(parameters);
