#include "recorder/native/stream.h"

#include "recorder/native/helpers.h"
#include "recorder/native/translator.h"
#include "recorder/string_lines.h"

#include <string.h>

/* Small enough to stay in the host's cache, and for a signal not to wait long. */
enum { BATCH_WORDS = 1 << 14, ZERO_FLAG = 1 << 6, REPNE = 0xf2 };

#define FIRST_WORD ((uint64_t *)WORDS_LIMIT - BATCH_WORDS)

static uint64_t flushed;

void stream_init(void)
{
    NEAR->cursor = FIRST_WORD;
}

void stream_flush(void)
{
    const size_t count = (size_t)(NEAR->cursor - FIRST_WORD);
    uint64_t *const room = ring_reserve(count);
    memcpy(room, FIRST_WORD, count * sizeof *room);
    ring_publish(room + count);
    flushed += count;
    NEAR->cursor = FIRST_WORD;
}

void stream_flush_if_full(void)
{
    if ((uint64_t)NEAR->cursor >= WORDS_LIMIT)
        stream_flush();
}

uint64_t stream_words(void)
{
    return flushed + (uint64_t)(NEAR->cursor - FIRST_WORD);
}

void stream_add_part(const translation *block, uint8_t count)
{
    if (count == 0 || block->id == 0)
        return;
    const recorded_block *const whole = catalogue_entry(block->id);
    *NEAR->cursor++ =
        header_word(id_of_block(block->address, BLOCK_PLAIN, whole->instructions, count), count);
    for (size_t i = 0; i < count; i++)
        NEAR->cursor += whole->instructions[i].loads + whole->instructions[i].stores;
}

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
    stream_flush_if_full();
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

static void add_lines(uint64_t address, string_run run)
{
    const recorded_instruction lines = {run.round.length, run.round.loads, run.round.stores,
                                        run.round.loads ? STRING_LINE : 0,
                                        run.round.stores ? STRING_LINE : 0};
    string_walk walk = {.lines_id = id_of_block(address, BLOCK_LINES, &lines, 1),
                        .loads = lines.loads,
                        .stores = lines.stores,
                        .element_size = run.size};
    for (; run.count; advance(&run, elements_to_new_line(&run)))
        NEAR->cursor = string_step(&walk, run.addresses, NEAR->cursor);
}

static void add_rounds(uint64_t address, string_run run)
{
    const uint64_t header = header_word(id_of_block(address, BLOCK_PLAIN, &run.round, 1), 1);
    for (; run.count; advance(&run, 1)) {
        *NEAR->cursor++ = header;
        for (size_t i = 0; i < (size_t)run.round.loads + run.round.stores; i++)
            *NEAR->cursor++ = run.addresses[i] | (i < run.round.loads ? 0 : WORD_STORE);
    }
}

static void add_without_accesses(const decoded *string, block_kind kind)
{
    *NEAR->cursor++ = header_word(
        id_of_block(string->address, kind, &(recorded_instruction){.length = string->length}, 1), 1);
}

/* Counted by rounds, one more finds the count at 0, unless a comparison has ended the loop. */
static bool ended_by_comparison(const decoded *string, const string_run *run, uint64_t flags)
{
    const bool compares = !strncmp(string->name, "cmps", 4) || !strncmp(string->name, "scas", 4);
    return compares && run->count &&
           (memchr(string->bytes, REPNE, string->length) != NULL) == ((flags & ZERO_FLAG) != 0);
}

void stream_add_string(const decoded *string, const integer_state *after, bool is_complete)
{
    const string_run run = run_of(string, after);
    if (shared->options.counts_rounds) {
        add_rounds(string->address, run);
        if (is_complete && !ended_by_comparison(string, &run, after->flags))
            add_without_accesses(string, BLOCK_PLAIN);
        return;
    }
    if (is_complete)
        add_without_accesses(string, BLOCK_STRING);
    add_lines(string->address, run);
}
