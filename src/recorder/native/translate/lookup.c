#include "recorder/native/translate/lookup.h"

#include "recorder/native/translate/helpers.h"

#include <string.h>

enum { TABLE_ENTRIES = 1 << 16 };

/* Each is aligned to its size, so that replacing 16 bits of a register picks an entry. */
typedef struct run_mode_tables {
    const uint8_t *targets[TABLE_ENTRIES], *returns[TABLE_ENTRIES];
} run_mode_tables;

#define TABLES ((run_mode_tables *)TABLES_START)

static const uint8_t *due, *unknown_target;
static const uint8_t *wrong_target[RUN_MODES], *wrong_return[RUN_MODES];

static memory_place emit_entry_of(emitter *out, const uint8_t *const *table, general_register index,
                                  general_register scratch)
{
    emit_constant(out, scratch, (uint64_t)table / sizeof *table);
    emit_move_16_bits(out, scratch, index);
    return (memory_place){NO_REGISTER, scratch, sizeof *table, 0};
}

static void emit_jump_by_target(emitter *out, run_mode which)
{
    emit_jump_through(out, emit_entry_of(out, TABLES[which].targets, SPARE, RCX));
}

/* The real return has gone through the place on the program's stack where the target was. */
static void emit_mending_of_stack(emitter *out)
{
    emit_store(out, at_offset(RSP, -8), SPARE);
}

static const uint8_t *emit_exit_with_target(emitter *out, exit_kind kind)
{
    const uint8_t *const start = out->next;
    emit_near_load(out, RCX, &NEAR->saved[RCX]);
    cache_emit_exit(out, NULL, kind);
    return start;
}

void lookup_init(emitter *out)
{
    due = emit_exit_with_target(out, EXIT_DUE_AT_TARGET);
    unknown_target = emit_exit_with_target(out, EXIT_UNKNOWN_TARGET);
    for (run_mode which = 0; which < RUN_MODES; which++) {
        wrong_target[which] = out->next;
        helpers_emit_search(out, which);
        wrong_return[which] = out->next;
        emit_mending_of_stack(out);
        emit_jump_by_target(out, which);
    }
}

void lookup_forget_all(run_mode which)
{
    for (size_t i = 0; i < TABLE_ENTRIES; i++) {
        TABLES[which].targets[i] = wrong_target[which];
        TABLES[which].returns[i] = wrong_return[which];
    }
}

void lookup_forget(translation_key key)
{
    TABLES[key.run_mode].targets[key.address % TABLE_ENTRIES] = wrong_target[key.run_mode];
}

HELPER const uint8_t *lookup_search(run_mode which, uint64_t target)
{
    const translation *const found = cache_find((translation_key){target, which, ENTERED_BY_LOOKUP});
    return found ? TABLES[which].targets[target % TABLE_ENTRIES] = found->door : unknown_target;
}

/* Borrows rcx. Returns the distance of a jump that is taken if the tally has run out, or NULL. */
static uint8_t *emit_lookup_start(emitter *out, bool checks_tally)
{
    emit_near_store(out, &NEAR->saved[RCX], RCX);
    if (!checks_tally)
        return NULL;
    emit_move(out, RCX, TALLY);
    emit_fourth_byte_of_rcx(out);
    return emit_short_jump_if_rcx_is_zero(out);
}

static void emit_detour(emitter *out, uint8_t *short_distance, const uint8_t *destination)
{
    if (!short_distance)
        return;
    aim_short_jump(short_distance, out->next);
    emit_jump(out, destination);
}

void lookup_emit_jump(emitter *out, run_mode which, bool checks_tally)
{
    uint8_t *const if_due = emit_lookup_start(out, checks_tally);
    emit_jump_by_target(out, which);
    emit_detour(out, if_due, due);
}

void lookup_emit_return(emitter *out, run_mode which, bool checks_tally)
{
    uint8_t *const if_due = emit_lookup_start(out, checks_tally);
    emit_push(out, emit_entry_of(out, TABLES[which].returns, RSP, RCX));
    EMIT(out, 0xc3); /* ret */
    emit_detour(out, if_due, due);
}

/* Returns the distance of a jump that is taken for any other target. */
static uint8_t *emit_target_check(emitter *out, uint64_t address)
{
    const int64_t to_one = (int64_t)(1 - address);
    if (!fits_32_bits(to_one))
        emit_constant(out, RCX, (uint64_t)to_one);
    emit_address(out, RCX,
                 fits_32_bits(to_one) ? at_offset(SPARE, to_one) : (memory_place){RCX, SPARE, 1, 0});
    uint8_t *const if_other = emit_short_jump_unless_rcx_is_one(out);
    emit_near_load(out, RCX, &NEAR->saved[RCX]);
    return if_other;
}

const uint8_t *lookup_emit_door(emitter *out, translation_key key)
{
    const uint8_t *const detour = out->next;
    emit_jump(out, wrong_target[key.run_mode]);
    const uint8_t *const door = out->next;
    aim_short_jump(emit_target_check(out, key.address), detour);
    return door;
}

uint8_t *lookup_emit_expectation(emitter *out, run_mode which, general_register scratch)
{
    /* The upper half is the same for all places in the cache. */
    emit_store_32_bits(out, emit_entry_of(out, TABLES[which].returns, RSP, scratch), 0);
    return out->next - sizeof(uint32_t);
}

uint8_t *lookup_emit_landing(emitter *out, run_mode which, uint8_t *expectation, uint64_t address)
{
    memcpy(expectation, &(uint32_t){(uint32_t)(uint64_t)out->next}, sizeof(uint32_t));
    uint8_t *const if_other = emit_target_check(out, address);
    emit_mending_of_stack(out);
    uint8_t *const distance = emit_jump(out, NULL);
    emit_detour(out, if_other, wrong_return[which]);
    return distance;
}
