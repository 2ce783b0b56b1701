/* Signature-based hit prediction (Wu et al.): SRRIP that inserts a line as distant if the lines that its
 * instruction brought in before went unused. */
#include "base/hash.h"
#include "model/parts.h"
#include "model/replacement/rrip.h"

enum { SIGNATURE_BITS = 14, LEAST_CREDIT = -1, MOST_CREDIT = 6 };

typedef struct line_record {
    uint16_t signature;
    bool reused;
} line_record;

typedef struct ship {
    rrip lines;
    wb_sram *records;
    wb_sram *credits; /* A 3-bit counter per signature, starting one above its least */
} ship;

static const char *init(void *state, const wb_setup *setup)
{
    ship *const policy = state;
    policy->records = setup->sram(setup, "records", (size_t)setup->sets * setup->ways, sizeof(line_record));
    policy->credits = setup->sram(setup, "credits", 1 << SIGNATURE_BITS, sizeof(int8_t));
    return rrip_init(state, setup);
}

static line_record *record_of(const ship *policy, const wb_access *access, uint32_t way)
{
    return wb_sram_at(policy->records, (size_t)access->set * policy->lines.ways + way);
}

static void touch(void *state, const wb_access *access, uint32_t way)
{
    const ship *const policy = state;
    line_record *const record = record_of(policy, access, way);
    int8_t *const credit = wb_sram_at(policy->credits, record->signature);
    *credit = (int8_t)(*credit + (*credit < MOST_CREDIT));
    record->reused = true;
    rrip_promote(state, access, way);
}

static void invalidate(void *state, const wb_access *access, uint32_t way)
{
    const ship *const policy = state;
    const line_record *const record = record_of(policy, access, way);
    int8_t *const credit = wb_sram_at(policy->credits, record->signature);
    *credit = (int8_t)(*credit - (!record->reused && *credit > LEAST_CREDIT));
}

static void fill(void *state, const wb_access *access, uint32_t way)
{
    const ship *const policy = state;
    const uint16_t signature =
        (uint16_t)hash_to_bits(access->pc * 2 + (access->kind == WB_PREFETCH), SIGNATURE_BITS);
    *record_of(policy, access, way) = (line_record){signature, false};
    const int8_t *const credit = wb_sram_at(policy->credits, signature);
    *rrip_guess(state, access, way) = *credit == LEAST_CREDIT ? RRIP_DISTANT : RRIP_LONG;
}

const wb_part part_ship = {
    .kind = WB_REPLACEMENT,
    .name = "ship",
    .state_size = sizeof(ship),
    .init = init,
    .touch = touch,
    .fill = fill,
    .invalidate = invalidate,
    .victim = rrip_victim,
};
