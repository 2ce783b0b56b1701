#include "recorder/native/stream.h"

#include "base/cpu.h"
#include "recorder/native/translate/translator.h"

/* Small enough for the words to stay in the host's cache, and for a signal not to wait long. */
enum { BATCH_WORDS = 1 << 14, BATCH_INSTRUCTIONS = 1 << 18, FEWEST_WORDS = 64 };

typedef struct batch {
    run_mode run_mode;
    uint64_t first_tally, tally;
    bool is_planned; /* Otherwise it only takes the rest of a string instruction */
    bool is_contested;
} batch;

static batch present;
static bool has_counted; /* Since the last words */
static uint64_t contested_words;

static batch recorded_batch(uint64_t words)
{
    const uint64_t first = WORDS_LIMIT - words * sizeof(uint64_t);
    return (batch){.run_mode = RUN_MODE_RECORDING, .first_tally = first, .tally = first};
}

void stream_init(void)
{
    present = recorded_batch(BATCH_WORDS);
}

static uint64_t at_most(uint64_t value, uint64_t most)
{
    return value < most ? value : most;
}

static batch ordered_batch(void)
{
    const ring_order order = ring_next_order(MOST_OVERRUN);
    /* Most code has a word for every two instructions. */
    if (!order.skips)
        return recorded_batch(at_most(order.instructions / 2 + FEWEST_WORDS, BATCH_WORDS));
    const uint64_t first = -at_most(order.instructions, BATCH_INSTRUCTIONS);
    return (batch){.run_mode = RUN_MODE_COUNTING, .first_tally = first, .tally = first};
}

run_mode stream_go_on(bool threads_compete)
{
    if (present.is_planned)
        return present.run_mode;
    stream_flush();
    if (!threads_compete && !shared->options.counts_rounds)
        present = ordered_batch();
    present.is_planned = true;
    present.is_contested = threads_compete;
    return present.run_mode;
}

uint64_t stream_tally(void)
{
    return present.tally;
}

void stream_set_tally(uint64_t tally)
{
    present.tally = tally;
}

static uint64_t copy_words(uint64_t *to, const uint64_t *from, size_t count)
{
    uint64_t instructions = 0;
    for (size_t i = 0; i < count; i++)
        instructions += is_header(to[i] = from[i]) ? header_instructions(from[i]) : 0;
    return instructions;
}

/* Stores that pass the caches by need not wait for the reader's core to give the ring's lines up. */
static AVX2_VARIANT uint64_t copy_words_avx2(uint64_t *to, const uint64_t *from, size_t count)
{
    enum { LANES = sizeof(__m256i) / sizeof *to };
    size_t done = at_most(-(uint64_t)to % sizeof(__m256i) / sizeof *to, count);
    const uint64_t before = copy_words(to, from, done);
    __m256i sums = _mm256_setzero_si256();
    for (; done + LANES <= count; done += LANES) {
        const __m256i words = _mm256_loadu_si256((const __m256i *)(from + done));
        _mm256_stream_si256((__m256i *)(to + done), words);
        const __m256i headers = _mm256_cmpgt_epi64(_mm256_setzero_si256(), words);
        sums = _mm256_add_epi64(sums, words & headers & _mm256_set1_epi64x(MAX_BLOCK_INSTRUCTIONS));
    }
    _mm_sfence();
    return before + (uint64_t)(sums[0] + sums[1] + sums[2] + sums[3]) +
           copy_words(to + done, from + done, count - done);
}

static void pass_words_on(void)
{
    const uint64_t *const words = (const uint64_t *)present.first_tally;
    const size_t count = (present.tally - present.first_tally) / sizeof *words;
    if (has_counted)
        ring_event_here(EVENT_WORDS_AGAIN);
    uint64_t *const room = ring_reserve(count);
    const uint64_t instructions =
        cpu_has_avx2() ? copy_words_avx2(room, words, count) : copy_words(room, words, count);
    ring_publish(room + count);
    ring_add_instructions(instructions);
    contested_words += present.is_contested ? count : 0;
}

/* The batch goes on, with the room that it has left. */
static void publish(void)
{
    if (present.tally == present.first_tally)
        return;
    if (present.run_mode == RUN_MODE_RECORDING)
        pass_words_on();
    else
        ring_add_instructions(present.tally - present.first_tally);
    has_counted = present.run_mode == RUN_MODE_COUNTING;
    present.first_tally = present.tally;
}

void stream_flush(void)
{
    publish();
    present = recorded_batch(BATCH_WORDS);
}

void stream_announce_string(uint64_t bytes)
{
    publish();
    ring_announce_string(bytes);
}

void stream_flush_if_due(void)
{
    if ((int32_t)present.tally >= 0)
        stream_flush();
}

uint64_t stream_contested_words(void)
{
    return contested_words;
}

void stream_add_part(const translation *block, uint8_t count)
{
    if (count == 0 || block->id == 0)
        return;
    const recorded_block *const whole = catalogue_entry(block->id);
    const uint32_t id = id_of_block(block->key.address, BLOCK_PLAIN, whole->instructions, count);
    if (present.run_mode == RUN_MODE_COUNTING) {
        present.tally += count;
        return;
    }
    uint64_t *cursor = (uint64_t *)present.tally;
    *cursor++ = header_word(id, count);
    for (size_t i = 0; i < count; i++)
        cursor += whole->instructions[i].loads + whole->instructions[i].stores;
    present.tally = (uint64_t)cursor;
}
