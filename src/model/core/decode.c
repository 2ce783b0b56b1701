#include "model/core/decode.h"

/* The scan may run this many cycles ahead of the decoders, into a queue. Longer instructions come from
 * microcode. */
enum { SCAN_LEAD = 6, MOST_DECODED_ENTRIES = 4, MICROCODE_START = 2 };

void decoders_init(decoders *front, inventory *owned, const machine_config *config, const chip *quirks)
{
    *front = (decoders){
        .width = config->decode_width,
        .scan_width = config->fetch_width,
        .scan_shift = (uint32_t)__builtin_ctz(config->fetch_bytes),
        .latency = config->decode_latency,
        .length_change_penalty = quirks ? quirks->length_change_penalty : 0,
        .has_simple_decoders = quirks && quirks->has_simple_decoders,
    };
    if (!config->op_cache.entries)
        return;
    owned->owner = OP_CACHE;
    front->cached = inventory_allocate(owned, 1, sizeof(op_cache));
    front->cached->width = config->op_cache_width;
    front->cached->window_shift = (uint32_t)__builtin_ctz(config->op_cache_window);
    lru_table_init(&front->cached->ways, owned, "tags", config->op_cache.entries / config->op_cache_width,
                   config->op_cache.ways);
}

void decoders_begin_block(decoders *front, uint64_t fetched, bool jumped, bool flushed)
{
    /* Fetch tries the op cache first, so a miss there costs the decoders' latency again. */
    front->reads_op_cache |= flushed && front->cached;
    if (flushed && front->cached)
        front->cached->room = 0;
    if (jumped || fetched > front->scan_cycle + 1) {
        front->scan_cycle = later(front->scan_cycle, fetched - 1);
        front->scanned = front->scan_width;
    }
    if (jumped || fetched > front->cycle + 1) {
        front->cycle = later(front->cycle, fetched - 1);
        front->instructions = front->width;
    }
}

/* Instructions are found in aligned chunks of bytes, each in the chunk where it ends. */
static void scan(decoders *front, const instruction *code, uint64_t pc)
{
    const uint64_t chunk = (pc + code->length - 1) >> front->scan_shift;
    /* One whose opcode lies in the chunk before takes a place there too. */
    if (chunk != front->scan_chunk && front->scanned == front->scan_width &&
        (pc + code->traits.has_prefix) >> front->scan_shift == front->scan_chunk)
        front->scan_cycle++;
    if (chunk != front->scan_chunk || front->scanned == front->scan_width) {
        front->scan_cycle = later(front->scan_cycle + 1 + SCAN_LEAD, front->cycle) - SCAN_LEAD;
        front->scan_chunk = chunk;
        front->scanned = 0;
    }
    front->scanned++;
    if (code->traits.changes_length)
        front->scan_cycle += front->length_change_penalty;
}

uint64_t decoders_decode(decoders *front, const instruction *code, uint64_t pc, uint32_t entries,
                         bool needs_first, uint64_t earliest)
{
    scan(front, code, pc);
    earliest = later(earliest, front->scan_cycle);
    const bool is_complex = front->has_simple_decoders && (needs_first || entries > 1);
    const bool fits = !entries || (front->instructions < front->width && !is_complex &&
                                   front->entries + entries <= front->width + 1);
    if (!fits || earliest > front->cycle) {
        front->cycle = later(front->cycle + 1, earliest);
        front->instructions = front->entries = 0;
    }
    front->instructions += entries > 0;
    front->entries += entries;
    const uint64_t delivered = front->cycle;
    if (entries > MOST_DECODED_ENTRIES) {
        front->cycle += MICROCODE_START + (entries - 1) / MOST_DECODED_ENTRIES;
        front->instructions = front->width;
    }
    return delivered;
}
