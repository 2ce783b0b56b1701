/* What physical_memory says. */
#include "model/config/champsim/import.h"

#include <math.h>

double import_transfers(import *into)
{
    const key_set keys = key_set_at(&into->file, "physical_memory");
    return take_megahertz(keys, either_key(keys, "frequency", "data_rate"), 3200);
}

/* In cycles of the core. Today a time is in whole cycles of the controller, each two transfers long. Before
 * 2025 it was in nanoseconds, and lasted whole transfers. */
static double take_dram_time(import *into, key_set keys, const char *key, double initial_today)
{
    const double transfers = import_transfers(into);
    const bool is_today = into->age == CHAMPSIM_TODAY;
    const double asked = take_time(keys, key, is_today ? initial_today : 12.5);
    const double slots = is_today ? 2 * floor(asked) : ceil(asked * transfers / 1000 * (1 - 1e-12));
    import_note_rounding(into, keys, key, asked, is_today ? slots / 2 : slots * 1000 / transfers);
    return slots * into->megahertz / transfers;
}

/* ChampSim's refresh grows with the root of a chip's whole gibibytes, and comes after whole microseconds. */
static void import_refresh(import *into, key_set keys, double columns_of_all_banks)
{
    const double gibibytes =
        floor(columns_of_all_banks * peek_whole(keys, "bank_rows", 1, 65536) / (1 << 30));
    const double refresh = gibibytes > 0 ? take_dram_time(into, keys, "tRAS", 52) * sqrt(8 * gibibytes) : 0;
    if (refresh == 0) {
        import_note(into, ROUNDED, "the length of a refresh (as 0, like ChampSim)");
        return;
    }
    take_value(keys, "bank_rows");
    const double microseconds = floor(1000 * take_time(keys, "refresh_period", 32)) /
                                take_whole(keys, "refreshes_per_period", 1, 8192);
    if (microseconds < 1)
        document_refuse(&into->file, "physical_memory.refresh_period and refreshes_per_period leave less "
                                     "than a microsecond between refreshes");
    if (microseconds != floor(microseconds))
        import_note(into, ROUNDED, "the microseconds between refreshes %.6g (as %.0f, like ChampSim)",
                    microseconds, floor(microseconds));
    import_nearest(into, "dram.refresh", refresh);
    import_nearest(into, "dram.refresh_interval", into->megahertz * floor(microseconds));
}

static void import_banks(import *into, key_set keys, double width)
{
    const double ranks = take_whole(keys, "ranks", 1, 1);
    if (into->age == CHAMPSIM_2023) {
        import_exact(into, "physical_memory.ranks and banks", "dram.banks",
                     ranks * take_whole(keys, "banks", 1, 8));
        import_exact(into, "physical_memory.columns", "dram.row",
                     into->line * take_whole(keys, "columns", 1, 128));
        return;
    }
    const double banks = take_whole(keys, "bankgroups", 1, 8) * take_whole(keys, "banks", 1, 4);
    const double columns = peek_value(keys, "columns") ? 8 * take_whole(keys, "columns", 1, 128)
                                                       : take_whole(keys, "bank_columns", 1, 1024);
    import_exact(into, "physical_memory.ranks, bankgroups and banks", "dram.banks", ranks * banks);
    import_exact(into, "physical_memory.bank_columns and channel_width", "dram.row", width * columns);
    import_refresh(into, keys, banks * columns);
}

void import_dram(import *into)
{
    const key_set keys = key_set_at(&into->file, "physical_memory");
    const double channels = take_whole(keys, "channels", 1, 1),
                 width = take_whole(keys, "channel_width", 1, 8);
    const double transfer_cycles = into->megahertz / import_transfers(into);
    import_nearest(into, "memory.bandwidth", channels * width / transfer_cycles);
    import_exact(into, "physical_memory.channels", "dram.channels", channels);
    import_exact(into, "block_size", "dram.interleave", fmax(into->line, 64));
    import_nearest(into, "dram.cas",
                   take_dram_time(into, keys, "tCAS", 24) + into->line / width * transfer_cycles);
    import_nearest(into, "dram.activate", take_dram_time(into, keys, "tRCD", 24));
    import_nearest(into, "dram.precharge", take_dram_time(into, keys, "tRP", 24));
    import_banks(into, keys, width);
    import_note(
        into, APPROXIMATED,
        "the memory controller (as first come, first served, with no turn-around between reads and writes)");
}
