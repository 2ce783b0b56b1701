/* The core's widths, queues and latencies. */
#include "model/config/champsim/import.h"

#include <math.h>

enum { COMMITTED_REGISTERS = 32 }; /* Taken to be held by what a trace has written last */

static void import_front_end(import *into, key_set keys)
{
    const double dispatch = take_whole(keys, "dispatch_width", 1, 6),
                 decode = take_whole(keys, "decode_width", 1, 6);
    import_nearest(into, "core.dispatch_width", fmin(dispatch, decode));
    if (peek_value(keys, "dispatch_width") || peek_value(keys, "decode_width"))
        import_note(into, APPROXIMATED, "decode_width and dispatch_width (as the lesser)");
    import_nearest(into, "core.fetch_queue",
                   take_whole(keys, "ifetch_buffer_size", 1, 64) +
                       take_whole(keys, "decode_buffer_size", 1, 32) +
                       take_whole(keys, "dispatch_buffer_size", 1, 32));
    import_nearest(into, "core.fetch_ahead", 12);
    const double penalty = FRONT_END_CYCLES + take_whole(keys, "mispredict_penalty", 0, 1) +
                           take_whole(keys, "decode_latency", 0, 1) +
                           take_whole(keys, "dispatch_latency", 0, 1) +
                           take_whole(keys, "schedule_latency", 0, 0);
    import_nearest(into, "core.mispredict_penalty", penalty);
    import_nearest(into, "btb.miss_penalty", penalty);
    import_module(into, keys, WB_KIND_PREDICTOR, "branch");
    import_module(into, keys, WB_KIND_BTB, "branch");
    import_note(into, APPROXIMATED,
                "the front end's buffers and latencies (as one queue and one penalty, with no DIB)");
}

static void import_registers(import *into, key_set keys)
{
    /* Before 2025 they were unlimited. */
    const double registers = take_whole(keys, "register_file_size", COMMITTED_REGISTERS + 1,
                                        into->age == CHAMPSIM_TODAY ? 128 : 0);
    if (registers == 0)
        return;
    import_nearest(into, "core.integer_registers", registers - COMMITTED_REGISTERS + ARCHITECTURAL_REGISTERS);
    import_note(into, APPROXIMATED, "register_file_size (as %.0f beyond those that hold committed values)",
                registers - COMMITTED_REGISTERS);
}

void import_core(import *into)
{
    static const struct {
        const char *theirs, *ours;
        double initial;
    } plain[] = {
        {"fetch_width", "core.fetch_width", 6},
        {"execute_width", "core.issue_width", 4},
        {"retire_width", "core.commit_width", 5},
        {"rob_size", "core.rob", 352},
        {"lq_size", "core.load_queue", 128},
        {"scheduler_size", "core.scheduler", 128},
        {"lq_width", "ports.load", 2},
        {"sq_width", "ports.store", 2},
    };
    const wired_core *const cpu = &into->wired.cores[0];
    for (size_t i = 0; i < COUNT_OF(plain); i++)
        import_nearest(into, plain[i].ours, take_whole(cpu->keys, plain[i].theirs, 1, plain[i].initial));
    import_nearest(into, "ports.alu", into->config->issue_width);
    import_front_end(into, cpu->keys);
    import_registers(into, cpu->keys);
    import_nearest(into, "core.forward_latency", 1);
    const double execution = fmax(take_whole(cpu->keys, "execute_latency", 0, 0), 1);
    import_nearest(into, "latency.alu", execution);
    if (execution > 1)
        import_note(into, APPROXIMATED,
                    "execute_latency (as that of simple integer operations, which is all that a trace has)");

    /* A store leaves ChampSim's store queue without waiting for its line, and waits in the cache's instead.
     */
    const element *const l1d = cpu->members[ROLE_L1D];
    const double waiting = take_whole(l1d->keys, "wq_size", 1, import_queue_size(into, l1d));
    import_nearest(into, "core.store_queue", take_whole(cpu->keys, "sq_size", 1, 72) + waiting);
    import_note(into, APPROXIMATED, "%s.wq_size (as %.0f more entries in the store queue)", l1d->keys.name,
                waiting);
}
