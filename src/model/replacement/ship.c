/* Signature-based hit prediction (Wu et al.): SRRIP that inserts a line as distant if the lines that its
 * instruction brought in before went unused. */
#include "base/hash.h"
#include "model/parts/parts.h"
#include "model/replacement/rrip.h"

enum { LEAST_COUNT = -1, MOST_COUNT = 6 };

static const wb_parameter parameters[] = {
    {"entries", 1 << 14, 2, 1 << 16, "counters in the signature history table (SHCT)"}, {0}};

typedef struct line_record {
    uint16_t signature;
    bool reused;
} line_record;

typedef struct ship {
    rrip lines;
    wb_sram *records;
    wb_sram *shct; /* A 3-bit counter per signature, starting one above its least */
} ship;

static const char *init(void *state, const wb_context *context)
{
    ship *const policy = state;
    const uint32_t signature_bits = 32 - (uint32_t)__builtin_clz(context->parameters[0] - 1);
    policy->records = context->sram(context, "records", (size_t)context->sets * context->ways,
                                    sizeof(line_record), signature_bits + 1);
    policy->shct = context->sram(context, "shct", context->parameters[0], sizeof(int8_t), 3);
    return rrip_init(state, context);
}

static line_record *record_of(const ship *policy, uint32_t set, uint32_t way)
{
    return wb_sram_at(policy->records, (size_t)set * policy->lines.ways + way);
}

static void hit(void *state, const wb_cache_access *access, uint32_t way)
{
    if (access->kind == WB_WRITEBACK)
        return;
    const ship *const policy = state;
    line_record *const record = record_of(policy, access->set, way);
    int8_t *const counter = wb_sram_at(policy->shct, record->signature);
    *counter = (int8_t)(*counter + (*counter < MOST_COUNT));
    record->reused = true;
    rrip_promote(state, access, way);
}

static void evict(void *state, const wb_eviction *eviction)
{
    const ship *const policy = state;
    const line_record *const record = record_of(policy, eviction->set, eviction->way);
    int8_t *const counter = wb_sram_at(policy->shct, record->signature);
    *counter = (int8_t)(*counter - (!record->reused && *counter > LEAST_COUNT));
}

static void fill(void *state, const wb_cache_access *access, uint32_t way)
{
    const ship *const policy = state;
    const bool is_prefetch = (access->origin ? access->origin->kind : access->kind) == WB_PREFETCH;
    const bool reused = rrip_returns_from_hit(access);
    const uint16_t signature =
        (uint16_t)(hash_to_bits(instruction_key(access) * 2 + is_prefetch, 32) * policy->shct->entries >> 32);
    *record_of(policy, access->set, way) = (line_record){signature, reused};
    const int8_t *const counter = wb_sram_at(policy->shct, signature);
    *rrip_rrpv(state, access, way) = reused ? RRIP_NEAR : *counter == LEAST_COUNT ? RRIP_DISTANT : RRIP_LONG;
}

const wb_policy part_ship = {
    .about = {WB_POLICY, .name = "ship", .state_size = sizeof(ship), .parameters = parameters, .init = init},
    .hit = hit,
    .victim = rrip_victim,
    .evict = evict,
    .fill = fill};
