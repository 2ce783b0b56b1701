/* A trace has no opcodes, lengths or sizes. Every operation takes one ALU cycle, as in ChampSim; a length is
 * the distance to the next record; an access is one byte. */
#include "source/trace/trace_blocks.h"

#include "base/cpu.h"
#include "base/hash.h"
#include "source/source.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_INSTRUCTION = 15, FIRST_KNOWN_BITS = 12 };

static uint64_t in_space(uint64_t address, uint8_t space)
{
    return (address & (((uint64_t)1 << SPACE_SHIFT) - 1)) | (uint64_t)space << SPACE_SHIFT;
}

static instruction instruction_of(const record_shape *shape)
{
    instruction made = {
        .length = shape->length,
        .operation = shape->loads + shape->stores ? OP_NONE : OP_ALU,
        .form = shape->loads + shape->stores ? FORM_NONE : FORM_ALU,
        .traits.has_plain_address = true,
        .loads = shape->loads,
        .stores = shape->stores,
        .load_size = 1,
        .store_size = 1,
        .destinations = NO_DESTINATIONS,
    };
    size_t sources = 0, destinations = 0;
    for (size_t i = 0; i < TRACE_SLOTS; i++) {
        const uint8_t read = shape->read[i], written = shape->written[i];
        /* Which registers make the address is not recorded; tracers list them first. */
        if (read && read != TRACE_IP && read != NO_DESTINATION) {
            if (sources < COUNT_OF(made.address_sources) && (shape->loads || sources == 0))
                made.address_sources[sources] = read;
            made.sources[sources++] = read;
        }
        const bool steps_stack = written == TRACE_SP && shape->loads + shape->stores > 0;
        if (written && written != TRACE_IP && !steps_stack && destinations < COUNT_OF(made.destinations))
            made.destinations[destinations++] = written;
    }
    /* As in ChampSim, the flags and the instruction pointer take registers too. */
    const size_t writes = destinations + has_register(shape->written, TRACE_IP);
    made.traits.integer_writes = (writes < 3 ? writes : 3) & 3;
    return made;
}

static known_block *slot_of(const block_builder *builder, uint64_t hash)
{
    const size_t mask = ((size_t)1 << builder->known_bits) - 1;
    size_t slot = hash_to_bits(hash, builder->known_bits);
    while (builder->known[slot].id && builder->known[slot].hash != hash)
        slot = (slot + 1) & mask;
    return &builder->known[slot];
}

static void grow_known(block_builder *builder)
{
    known_block *const old = builder->known;
    const size_t old_count = old ? (size_t)1 << builder->known_bits : 0;
    builder->known_bits = old ? builder->known_bits + 1 : FIRST_KNOWN_BITS;
    builder->known = allocate((size_t)1 << builder->known_bits, sizeof(known_block));
    for (size_t i = 0; i < old_count; i++)
        if (old[i].id)
            *slot_of(builder, old[i].hash) = old[i];
    free(old);
}

/* Two different blocks with one hash are told apart where it matters for safety: in their numbers of words.
 */
static bool has_same_words(const block *known, const block_builder *builder, size_t accesses)
{
    return known->count == builder->count && known->accesses == accesses;
}

static uint32_t identify(block_builder *builder, block_table *table, branch_kind kind, size_t accesses)
{
    if (!builder->known || builder->blocks >> (builder->known_bits - 1))
        grow_known(builder);
    known_block *const slot = slot_of(builder, builder->hash);
    if (slot->id && has_same_words(&table->blocks[slot->id], builder, accesses))
        return slot->id;
    if (FIRST_BLOCK_ID + builder->blocks == MAX_BLOCKS)
        return MAX_BLOCKS;
    *slot = (known_block){builder->hash, FIRST_BLOCK_ID + builder->blocks++};
    instruction instructions[MAX_BLOCK_INSTRUCTIONS];
    for (size_t i = 0; i < builder->count; i++)
        instructions[i] = instruction_of(&builder->shapes[i]);
    const block described = {.address = builder->address,
                             .instructions = instructions,
                             .count = (uint8_t)builder->count,
                             .branch = (uint8_t)kind};
    block_table_put(table, slot->id, &described);
    return slot->id;
}

static ALWAYS_INLINE uint8_t append_accesses(const uint64_t addresses[TRACE_SLOTS], uint8_t space,
                                             uint64_t tag, uint64_t *words)
{
    words[0] = in_space(addresses[0], space) | tag;
    uint8_t count = addresses[0] != 0;
    for (size_t i = 1; RARELY(addresses[1] | addresses[2] | addresses[3]) && i < TRACE_SLOTS; i++) {
        words[count] = in_space(addresses[i], space) | tag;
        count = (uint8_t)(count + (addresses[i] != 0));
    }
    return count;
}

static uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = hash_to_bits(hash ^ value, 64);
    return hash ^ hash >> 29;
}

uint32_t builder_add(block_builder *builder, block_table *table, const trace_record *record, uint64_t next_ip,
                     uint64_t *words, size_t *word_count)
{
    if (builder->count == 0) {
        builder->address = in_space(record->ip, record->spaces[0]);
        builder->hash = mix(HASH_START, builder->address);
        builder->header = (*word_count)++;
    }
    /* Most records are no branch, and are spared the call. */
    const branch_kind kind =
        has_register(record->written, TRACE_IP) ? record_branch_kind(record) : BRANCH_NONE;
    const bool says_taken =
        kind == BRANCH_CONDITIONAL || kind == BRANCH_OTHER ? record->taken : kind != BRANCH_NONE;
    const bool falls_through = !says_taken && next_ip - record->ip - 1 < LONGEST_INSTRUCTION;

    record_shape *const shape = &builder->shapes[builder->count++];
    memcpy(shape->written, record->written, sizeof shape->written);
    memcpy(shape->read, record->read, sizeof shape->read);
    /* With a length of 1, a taken branch's target is never mistaken for the instruction after it. */
    const uint8_t length = (uint8_t)(falls_through ? next_ip - record->ip : 1);
    const size_t first = *word_count;
    const uint8_t loads = append_accesses(record->loads, record->spaces[1], 0, words + first);
    const uint8_t stores =
        append_accesses(record->stores, record->spaces[1], WORD_STORE, words + first + loads);
    *word_count = first + loads + stores;
    shape->loads = loads;
    shape->stores = stores;
    shape->length = length;
    const uint64_t registers =
        (uint64_t)packed_registers(record->read) << 32 | packed_registers(record->written);
    builder->hash = mix(builder->hash, registers) + (uint64_t)(loads | stores << 4 | length << 8);

    if (kind == BRANCH_NONE && falls_through && builder->count < MAX_BLOCK_INSTRUCTIONS)
        return 0;
    const uint32_t id = identify(builder, table, kind, *word_count - builder->header - 1);
    words[builder->header] = header_word(id % MAX_BLOCKS, builder->count);
    builder->count = 0;
    return id;
}

void builder_release(block_builder *builder)
{
    free(builder->known);
}
