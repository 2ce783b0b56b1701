#include "source/trace/champsim.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "records are copied as they are");

/* Where the fields after the written registers lie. */
typedef struct offsets {
    size_t write_slots, read, stores, loads;
} offsets;

enum { FLAGS_OFFSET = 8, WRITTEN_OFFSET = 10, SPACES_OFFSET = 88 };
static const offsets standard = {STANDARD_WRITE_SLOTS, 12, 16, 32}, cloudsuite = {TRACE_SLOTS, 14, 24, 56};

static inline void unpack_at(const uint8_t *bytes, offsets at, trace_record *record)
{
    *record = (trace_record){.is_branch = bytes[FLAGS_OFFSET], .taken = bytes[FLAGS_OFFSET + 1]};
    memcpy(&record->ip, bytes, sizeof record->ip);
    memcpy(record->written, bytes + WRITTEN_OFFSET, at.write_slots);
    memcpy(record->read, bytes + at.read, sizeof record->read);
    memcpy(record->stores, bytes + at.stores, at.write_slots * sizeof(uint64_t));
    memcpy(record->loads, bytes + at.loads, sizeof record->loads);
}

void record_unpack(const uint8_t *bytes, trace_layout layout, trace_record *record)
{
    if (layout != LAYOUT_CLOUDSUITE) {
        unpack_at(bytes, standard, record);
        return;
    }
    unpack_at(bytes, cloudsuite, record);
    memcpy(record->spaces, bytes + SPACES_OFFSET, sizeof record->spaces);
}

void record_pack(const trace_record *record, uint8_t bytes[STANDARD_RECORD_BYTES])
{
    memcpy(bytes, &record->ip, sizeof record->ip);
    bytes[FLAGS_OFFSET] = record->is_branch;
    bytes[FLAGS_OFFSET + 1] = record->taken;
    memcpy(bytes + WRITTEN_OFFSET, record->written, standard.write_slots);
    memcpy(bytes + standard.read, record->read, sizeof record->read);
    memcpy(bytes + standard.stores, record->stores, standard.write_slots * sizeof(uint64_t));
    memcpy(bytes + standard.loads, record->loads, sizeof record->loads);
}

branch_kind record_branch_kind(const trace_record *record)
{
    if (!has_register(record->written, TRACE_IP))
        return BRANCH_NONE;
    const bool writes_sp = has_register(record->written, TRACE_SP);
    const bool sp = has_register(record->read, TRACE_SP), flags = has_register(record->read, TRACE_FLAGS),
               ip = has_register(record->read, TRACE_IP);
    bool other = false;
    for (size_t i = 0; i < TRACE_SLOTS; i++) {
        const uint8_t number = record->read[i];
        other |= number && number != TRACE_SP && number != TRACE_FLAGS && number != TRACE_IP;
    }
    if (!sp && !flags && !other)
        return BRANCH_JUMP;
    if (other && !sp && !ip && !flags)
        return BRANCH_INDIRECT_JUMP;
    if (ip && (flags || other) && !sp && !writes_sp)
        return BRANCH_CONDITIONAL;
    if (sp && ip && writes_sp && !flags)
        return other ? BRANCH_INDIRECT_CALL : BRANCH_CALL;
    return sp && writes_sp && !ip ? BRANCH_RETURN : BRANCH_OTHER;
}

static bool fits(const uint8_t *bytes, size_t size, trace_layout layout)
{
    const size_t count = size / record_bytes(layout);
    for (size_t i = 0; i < count; i++) {
        trace_record record;
        record_unpack(bytes + i * record_bytes(layout), layout, &record);
        if (!record_is_plausible(&record))
            return false;
    }
    return count > 0;
}

trace_layout detect_layout(const uint8_t *bytes, size_t size)
{
    /* Read in the wrong layout, some record's ip is a slot that is nearly always empty. */
    const bool as_standard = fits(bytes, size, LAYOUT_STANDARD),
               as_cloudsuite = fits(bytes, size, LAYOUT_CLOUDSUITE);
    if (as_cloudsuite &&
        (!as_standard || (size % STANDARD_RECORD_BYTES && size % CLOUDSUITE_RECORD_BYTES == 0)))
        return LAYOUT_CLOUDSUITE;
    return as_standard ? LAYOUT_STANDARD : LAYOUT_DETECT;
}
