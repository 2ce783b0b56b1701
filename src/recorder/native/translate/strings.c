#include "recorder/native/translate/strings.h"

#include "recorder/native/stream.h"
#include "recorder/native/translate/helpers.h"
#include "recorder/string_lines.h"

#include <string.h>

enum { ZERO_FLAG = 1 << 6, REPNE = 0xf2 };

/* The elements that a string instruction has gone through. */
typedef struct string_run {
    recorded_instruction round;
    uint64_t addresses[STRING_OPERANDS]; /* Of the first, loads before stores */
    uint64_t count, step;
    uint8_t size;
} string_run;

static string_run run_of(const decoded *string, const integer_state *after)
{
    const uint64_t done = NEAR->saved[RCX] - after->registers[RCX];
    const uint8_t size = string->operands[0].size;
    string_run run = {.round = accesses_of(string),
                      .count = string->operands[0].wraps ? (uint32_t)done : done,
                      .step = after->flags & DIRECTION_FLAG ? -(uint64_t)size : size,
                      .size = size};
    for (size_t i = 0, loads = 0; i < string->operand_count; i++)
        run.addresses[string->operands[i].loads ? loads++ : run.round.loads] =
            address_of_operand(&string->operands[i], NEAR->saved, 0);
    return run;
}

static void advance(string_run *run, uint64_t elements)
{
    for (size_t i = 0; i < STRING_OPERANDS; i++)
        run->addresses[i] += elements * run->step;
    run->count -= elements < run->count ? elements : run->count;
    stream_flush_if_due();
}

/* How far the next element is that may touch a new line. */
static uint64_t elements_to_new_line(const string_run *run)
{
    uint64_t least = STRING_LINE;
    for (size_t i = 0; i < (size_t)run->round.loads + run->round.stores; i++) {
        const uint64_t left =
            run->step == run->size ? ~(run->addresses[i] + run->size - 1) : run->addresses[i];
        least = left % STRING_LINE < least ? left % STRING_LINE : least;
    }
    return least / run->size + 1;
}

static void add_word(uint64_t word)
{
    *(uint64_t *)stream_tally() = word;
    stream_set_tally(stream_tally() + sizeof word);
}

static void add_lines(uint32_t id, string_run run)
{
    string_walk walk = {
        .lines_id = id, .loads = run.round.loads, .stores = run.round.stores, .element_size = run.size};
    for (; run.count; advance(&run, elements_to_new_line(&run)))
        stream_set_tally((uint64_t)string_step(&walk, run.addresses, (uint64_t *)stream_tally()));
}

static void add_rounds(uint32_t id, string_run run)
{
    for (; run.count; advance(&run, 1)) {
        add_word(header_word(id, 1));
        for (size_t i = 0; i < (size_t)run.round.loads + run.round.stores; i++)
            add_word(run.addresses[i] | (i < run.round.loads ? 0 : WORD_STORE));
    }
}

/* Counted by rounds, one more finds the count at 0, unless a comparison has ended the loop. */
static bool ended_by_comparison(const decoded *string, const string_run *run, uint64_t flags)
{
    return compares_strings(string) && run->count &&
           (memchr(string->bytes, REPNE, string->length) != NULL) == ((flags & ZERO_FLAG) != 0);
}

void strings_record(const translation *block, const integer_state *after, bool is_complete)
{
    const string_run run = run_of(block->string, after);
    if (shared->options.counts_rounds) {
        add_rounds(block->lines_id, run);
        if (is_complete && !ended_by_comparison(block->string, &run, after->flags))
            add_word(header_word(block->id, 1));
        return;
    }
    if (is_complete)
        add_word(header_word(block->id, 1));
    add_lines(block->lines_id, run);
}
