/* The selection between a made-up execution and a sink that only takes notes. */
#include "run/select/describer.h"
#include "run/select/history.h"
#include "run/select/selection.h"
#include "support/draws.h"
#include "tuning.h"

#include <regex.h>

enum { IDS = 4096, BLOCK_LENGTH = 10, INTERVAL_BLOCKS = 1000, PERIOD = 100, LINE = 64, DATA_LINES = 500 };
enum { CODE_START = 1 << 22, DATA_START = 1 << 28, POSITION_SHIFT = 32, COSTLY_ID = IDS };

/* A step as the sink saw it. Positions count blocks. */
typedef struct note {
    char letter;
    uint64_t position, intervals_ahead;
    double weight;
    size_t own_blocks, twins_blocks, lines;
    lead_in_reach reach;
    bool follows_on;
} note;

typedef struct stage {
    wb_engine *engine;
    stretch_selector *select;
    block_table table;
    bool loops;               /* Otherwise the order of blocks never repeats */
    uint64_t costly_interval; /* 0 for none */
    double twin_excess;
    uint64_t given, handed_on, intervals_given, intervals_recorded;
    uint32_t last_predicted; /* The id */
    size_t broken_rounds;    /* Lead-ins that did not go on where the predictors were in the loop */
    note *notes;
    size_t count, capacity;
} stage;

static uint32_t id_at(const stage *own, uint64_t position)
{
    if (own->costly_interval && position / INTERVAL_BLOCKS == own->costly_interval)
        return COSTLY_ID;
    return own->loops ? position % PERIOD : (uint32_t)(scrambled(position) >> 40) % IDS;
}

/* Each block loads once. Its position is in the bits that the describer leaves aside or only compares. */
static uint64_t word_at(const stage *own, uint64_t position)
{
    return DATA_START + position % DATA_LINES * LINE +
           (own->loops ? 0 : position / DATA_LINES % 1000 << POSITION_SHIFT);
}

/* But for a bridge, it must hold the blocks just before the present one. Returns how many. */
static size_t check_lead_in(const stage *own, const lead_in *blocks)
{
    const size_t count = blocks->spans[1].count + blocks->spans[2].count;
    uint64_t position = own->handed_on - count, wrong = 0;
    for (const block_span *span = blocks->spans + 1; span < blocks->spans + LEAD_IN_SPANS; span++)
        for (size_t i = 0; i < span->count; i++)
            wrong += span->ids[i] != id_at(own, position++);
    cr_assert(wrong == 0);
    return count;
}

static void follow_rounds(stage *own, const lead_in *blocks)
{
    for (const block_span *span = blocks->spans; span < blocks->spans + LEAD_IN_SPANS; span++)
        if (span->count) {
            own->broken_rounds +=
                own->last_predicted != COSTLY_ID && span->ids[0] != (own->last_predicted + 1) % PERIOD;
            own->last_predicted = span->ids[span->count - 1];
        }
}

/* Code must come once, in order and as it was given. */
static void check_code(stage *own, const stretch *code)
{
    size_t wrong = code->word_count != 2 * code->block_count;
    for (size_t i = 0; i < code->block_count; i++, own->handed_on++)
        wrong += code->block_ids[i] != id_at(own, own->handed_on) ||
                 header_block(code->words[2 * i]) != code->block_ids[i] ||
                 code->words[2 * i + 1] != word_at(own, own->handed_on);
    cr_assert(wrong == 0);
}

static void take(void *context, const step *next)
{
    static const char letters[] = {[STEP_SKIPPED] = 's',    [STEP_LOST] = 'x',       [STEP_CACHES] = 'c',
                                   [STEP_PREDICTORS] = 'p', [STEP_EVERYTHING] = 'e', [STEP_LEAD_IN] = 'i',
                                   [STEP_LINES] = 'l',      [STEP_PAUSE] = '_',      [STEP_DETAILED] = 'd'};
    stage *const own = context;
    note made = {.letter = letters[next->kind],
                 .position = own->handed_on,
                 .intervals_ahead = own->intervals_given - own->intervals_recorded,
                 .weight = next->weight,
                 .reach = next->reach,
                 .follows_on = next->own.follows_on};
    if (next->kind == STEP_LEAD_IN) {
        made.own_blocks = check_lead_in(own, &next->own);
        made.twins_blocks = check_lead_in(own, &next->twins);
        follow_rounds(own, &next->own);
    } else if (next->kind == STEP_LINES) {
        made.lines = next->code.word_count;
    } else {
        check_code(own, &next->code);
    }
    if (next->kind == STEP_DETAILED)
        follow_rounds(own, &(lead_in){.spans = {{next->code.block_ids, next->code.block_count}}});
    if (next->is_outside)
        made.letter = next->kind == STEP_CACHES ? 'o' : '?';
    if (next->weight > 0)
        made.letter = next->kind == STEP_DETAILED ? 'M' : '?';
    own->notes = reserve(own->notes, &own->capacity, own->count + 1, sizeof made);
    own->notes[own->count++] = made;
}

static bool end_interval(void *context, interval_end end, machine_feedback *feedback, failure *why)
{
    (void)why;
    stage *const own = context;
    expect_equal(end.number, own->intervals_recorded++);
    feedback->twin_excess = own->twin_excess;
    return wb_engine_record(own->engine, end.instructions, &(double){(double)end.instructions}) == WB_OK;
}

static stage *stage_of(wb_config config, selection_options options)
{
    stage *const made = allocate(1, sizeof *made);
    instruction code[BLOCK_LENGTH];
    for (uint32_t id = 0; id <= COSTLY_ID; id++) {
        for (size_t i = 0; i < BLOCK_LENGTH; i++)
            code[i] = (instruction){.loads = i == 0,
                                    .load_size = 8,
                                    .operation = id == COSTLY_ID ? OP_FP_COMPLEX : OP_ALU,
                                    .length = 4,
                                    .destinations = NO_DESTINATIONS};
        block_table_put(
            &made->table, id,
            &(block){.address = CODE_START + LINE * id, .instructions = code, .count = BLOCK_LENGTH});
    }
    made->last_predicted = COSTLY_ID;
    config.features = config.method == WB_METHOD_GUIDED ? GUESSED_CAUSES : 0;
    cr_assert(wb_engine_new(&config, wb_bank_new(), &made->engine) == WB_OK, "%s",
              wb_config_problem(&config));
    made->select = selection_new(&config, options, (step_sink){made, take, end_interval});
    selection_begin(made->select, made->engine);
    return made;
}

static wb_config sampling(wb_method method, wb_warmup warmup, double fraction)
{
    wb_config config = wb_config_default();
    config.method = method;
    config.warmup = warmup == WB_WARMUP_DEFAULT ? wb_method_default_warmup(method) : warmup;
    config.fraction = fraction;
    return config;
}

static stage *guided(double fraction)
{
    return stage_of(sampling(WB_METHOD_GUIDED, WB_WARMUP_DEFAULT, fraction), (selection_options){0});
}

typedef bool receiver(stretch_selector *own, const stretch *code, const block_table *table, failure *why);

/* Its words are overwritten at once, as those that do not last may be. */
static void give(stage *own, receiver *receive, size_t blocks, uint32_t instructions_each)
{
    static uint64_t words[STRETCH_ROOM];
    static uint32_t ids[STRETCH_ROOM];
    for (size_t i = 0; i < blocks; i++, own->given++) {
        ids[i] = id_at(own, own->given);
        words[2 * i] = header_word(ids[i], instructions_each);
        words[2 * i + 1] = word_at(own, own->given);
    }
    const stretch code = {.words = words,
                          .word_count = 2 * blocks,
                          .block_ids = ids,
                          .block_count = blocks,
                          .instructions = blocks * instructions_each};
    failure why = {0};
    cr_assert(receive(own->select, &code, &own->table, &why), "%s", why.text);
    memset(words, 0, 2 * blocks * sizeof *words);
    memset(ids, 0, blocks * sizeof *ids);
}

static void close_interval(stage *own)
{
    failure why = {0};
    cr_assert(selection_end_interval(own->select, own->intervals_given++, &why), "%s", why.text);
}

static void run_intervals(stage *own, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        give(own, selection_take, INTERVAL_BLOCKS, BLOCK_LENGTH);
        close_interval(own);
    }
}

static void finish(stage *own)
{
    cr_assert(selection_catch_up(own->select, &(failure){0}));
    expect_equal(own->handed_on, own->given);
    expect_equal(own->intervals_recorded, own->intervals_given);
}

static size_t count_of(const stage *own, char letter)
{
    size_t count = 0;
    for (size_t i = 0; i < own->count; i++)
        count += own->notes[i].letter == letter;
    return count;
}

static void expect_steps(const stage *own, const char *pattern)
{
    char *const letters = allocate(own->count + 1, 1);
    for (size_t i = 0; i < own->count; i++)
        letters[i] = own->notes[i].letter;
    regex_t compiled;
    cr_assert(regcomp(&compiled, pattern, REG_EXTENDED | REG_NOSUB) == 0);
    cr_expect(regexec(&compiled, letters, 0, NULL, 0) == 0, "%s does not match %s", pattern, letters);
    regfree(&compiled);
    free(letters);
}

Test(selection, guided_warms_caches_throughout_and_leads_predictors_in_before_each_sample)
{
    stage *const own = guided(0.05);
    run_intervals(own, 1000);
    finish(own);
    expect_steps(own, "^(_[dM])*(c+i(_d)*(_[dM])+)+c*$");
    expect_equal(count_of(own, 'M'), wb_engine_summary(own->engine).samples);
    expect_equal((count_of(own, 'M') + count_of(own, 'd')) * INTERVAL_BLOCKS * BLOCK_LENGTH,
                 wb_engine_summary(own->engine).detailed_instructions);
}

Test(selection, smarts_warms_everything_between_even_samples)
{
    stage *const own = stage_of(sampling(WB_METHOD_SMARTS, WB_WARMUP_FULL, 0.05), (selection_options){0});
    run_intervals(own, 400);
    finish(own);
    expect_steps(own, "^e*(_d)*_M(e+(_d)*_M){5,}e*(_d)*$");
    const note *last = NULL;
    for (const note *one = own->notes; one < own->notes + own->count; one++) {
        if (one->letter == 'M' && last)
            expect_equal(one->position - last->position, one->weight * INTERVAL_BLOCKS);
        last = one->letter == 'M' ? one : last;
    }
}

Test(selection, nsl_hands_on_each_skipped_line_once)
{
    stage *const own =
        stage_of(sampling(WB_METHOD_SMARTS, WB_WARMUP_NSL, 0.05), (selection_options){.line_bytes = LINE});
    own->loops = true;
    run_intervals(own, 400);
    finish(own);
    expect_steps(own, "^(s+_l(d_)*M){5,}s*$");
    for (const note *one = own->notes; one < own->notes + own->count; one++)
        if (one->letter == 'l')
            expect_equal(one->lines, PERIOD + DATA_LINES);
    expect_equal(selection_summarise(own->select).replayed_lines, count_of(own, 'l') * (PERIOD + DATA_LINES));
}

Test(selection, transparent_warms_only_in_detail_and_holds_nothing_back)
{
    stage *const own =
        stage_of(sampling(WB_METHOD_TRANSPARENT, WB_WARMUP_DEFAULT, 0.1), (selection_options){0});
    for (int i = 0; i < 2000; i++) {
        run_intervals(own, 1);
        cr_assert(own->handed_on == own->given);
    }
    expect_steps(own, "^(s|_d|_M)*s(_d)+_M(s|_d|_M)*$");
}

Test(selection, an_interval_is_described_before_its_warm_up_would_begin)
{
    enum { SEEDS = 10, COSTLY = 700 };
    size_t found = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        wb_config config = sampling(WB_METHOD_GUIDED, WB_WARMUP_FIXED, 0.03);
        config.warmup_parameter = 2;
        config.seed = seed;
        stage *const own = stage_of(config, (selection_options){0});
        own->loops = true;
        own->costly_interval = COSTLY;
        run_intervals(own, COSTLY + 20);
        for (const note *one = own->notes; one < own->notes + own->count; one++) {
            cr_assert(one->intervals_ahead >= 3);
            found += one->letter == 'M' && one->position == COSTLY * INTERVAL_BLOCKS &&
                     strchr("dM", one[-2].letter) && strchr("dM", one[-4].letter);
        }
    }
    /* Unseen, it would be measured one time in a hundred. */
    cr_expect(found > SEEDS / 2, "%zu", found);
}

static void give_counted(stage *own)
{
    for (int i = 0; i < 3; i++)
        cr_assert(selection_take(own->select, &(stretch){.kind = STRETCH_COUNTED, .instructions = 5000},
                                 &own->table, &(failure){0}));
}

Test(selection, counted_code_is_lost_once_and_no_lead_in_reaches_across_it)
{
    stage *const own = guided(0.2);
    for (int gap = 0; gap < 2; gap++) {
        run_intervals(own, 100);
        cr_expect(selection_summarise(own->select).has_lost_code == (gap > 0));
        give_counted(own);
        expect_equal(own->handed_on, own->given);
    }
    run_intervals(own, 100);
    finish(own);
    expect_steps(own, "^[^x]+(xc*i_[^x]+){2}$");
    const note *lost = NULL;
    for (const note *one = own->notes; one < own->notes + own->count; one++) {
        if (one->letter == 'i' && lost)
            cr_expect(one->own_blocks <= one->position - lost->position && one->reach != LEAD_IN_WHOLE);
        lost = one->letter == 'x' ? one : one->letter == 'i' ? NULL : lost;
    }
}

Test(selection, code_outside_the_region_warms_under_any_method)
{
    enum { STRETCHES = 10, BLOCKS = FIRST_LEAD_IN_BLOCKS / 4 };
    static const wb_method methods[] = {WB_METHOD_GUIDED, WB_METHOD_TRANSPARENT, WB_METHOD_FULL};
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        stage *const own = stage_of(sampling(methods[i], WB_WARMUP_DEFAULT, 0.2), (selection_options){0});
        for (int j = 0; j < STRETCHES; j++)
            give(own, selection_pass_by, BLOCKS, BLOCK_LENGTH);
        run_intervals(own, 100);
        finish(own);
        expect_steps(own, methods[i] == WB_METHOD_GUIDED ? "^o{10}c*i_[^o]*$" : "^o{10}i[^oci]*$");
        const note *first = own->notes;
        while (first->letter != 'i')
            first++;
        cr_expect(first->own_blocks == first->position && first->reach == LEAD_IN_WHOLE);
        expect_equal(wb_engine_summary(own->engine).instructions, 100 * INTERVAL_BLOCKS * BLOCK_LENGTH);
    }
}

Test(selection, a_long_string_is_described_by_its_start_and_not_held_back)
{
    enum { BLOCKS = STRETCH_WORDS / 2, STRETCHES = 4 * LASTING_WORDS / STRETCH_WORDS };
    stage *const own = guided(0.05);
    run_intervals(own, 50);
    give(own, selection_take, INTERVAL_BLOCKS, BLOCK_LENGTH);
    for (int i = 0; i < STRETCHES; i++) {
        give(own, selection_take, BLOCKS, 0);
        cr_assert(2 * (own->given - own->handed_on) <= LASTING_WORDS);
    }
    close_interval(own);
    run_intervals(own, 50);
    finish(own);
    cr_expect_null(wb_engine_problem(own->engine));
    expect_equal(wb_engine_summary(own->engine).intervals, 101);
}

/* The sink checks every word, so this only has to fill and wrap the copies in many ways. */
Test(selection, words_that_do_not_last_are_handed_on_as_they_were)
{
    stage *const own = guided(0.05);
    uint64_t random = 1;
    for (int interval = 0; interval < 60; interval++) {
        const bool is_crumbled = one_in(&random, 5);
        for (uint32_t left = is_crumbled ? 2 * HELD_STRETCHES : 1 + below(&random, 3); left > 0; left--)
            give(own, selection_take, 1 + below(&random, is_crumbled ? 4 : STRETCH_WORDS), 1);
        close_interval(own);
    }
    finish(own);
}

/* A seam may leave out its first part. */
static bool has_length(size_t blocks, size_t length)
{
    return blocks <= length && blocks >= length - length / TWIN_PARTS;
}

Test(selection, a_lead_in_holds_the_last_blocks_and_the_twins_a_part_of_them)
{
    stage *const own = guided(0.04);
    run_intervals(own, 3 * HISTORY_BLOCKS / INTERVAL_BLOCKS);
    size_t reaches[LEAD_IN_STALE + 1] = {0};
    uint64_t learned = 0;
    for (const note *one = own->notes; one < own->notes + own->count; one++) {
        const uint64_t owed = one->position - learned;
        if (one->letter == 'd' || one->letter == 'M')
            learned = one->position + INTERVAL_BLOCKS;
        if (one->letter != 'i')
            continue;
        reaches[one->reach]++;
        if (owed <= FIRST_LEAD_IN_BLOCKS)
            cr_expect(one->reach == LEAD_IN_WHOLE && one->own_blocks == owed && one->follows_on);
        else
            cr_expect(one->reach == LEAD_IN_CHECKED && has_length(one->own_blocks, FIRST_LEAD_IN_BLOCKS));
        const size_t part = FIRST_LEAD_IN_BLOCKS / TWIN_PARTS;
        cr_expect(owed <= part ? one->twins_blocks == owed : has_length(one->twins_blocks, part));
    }
    cr_expect(reaches[LEAD_IN_WHOLE] > 0 && reaches[LEAD_IN_CHECKED] > 0);
}

/* Over somewhat more samples than a judgement takes, and fewer than two do. */
static size_t longest_lead_in(double excess_over_tolerated)
{
    stage *const own = guided(0.03);
    own->twin_excess = excess_over_tolerated * tolerated_twin_excess * INTERVAL_BLOCKS * BLOCK_LENGTH;
    while (wb_engine_summary(own->engine).samples < 2 * WB_MIN_SAMPLES - 2)
        run_intervals(own, 1);
    size_t longest = 0, samples = 0;
    for (const note *one = own->notes; one < own->notes + own->count; one++) {
        samples += one->letter == 'M';
        cr_assert(samples >= WB_MIN_SAMPLES || one->own_blocks <= FIRST_LEAD_IN_BLOCKS);
        longest = one->own_blocks > longest ? one->own_blocks : longest;
    }
    return longest;
}

Test(selection, the_lead_in_doubles_if_the_twin_differs_too_much_either_way)
{
    cr_expect(has_length(longest_lead_in(0.9), FIRST_LEAD_IN_BLOCKS));
    cr_expect(has_length(longest_lead_in(1.1), 2 * FIRST_LEAD_IN_BLOCKS));
    cr_expect(has_length(longest_lead_in(-1.1), 2 * FIRST_LEAD_IN_BLOCKS));
}

Test(selection, predictors_can_have_every_branch_across_gaps_longer_than_the_history)
{
    stage *const own = stage_of(sampling(WB_METHOD_GUIDED, WB_WARMUP_DEFAULT, 0.0005),
                                (selection_options){.gives_every_branch = true});
    run_intervals(own, 6 * HISTORY_BLOCKS / INTERVAL_BLOCKS);
    expect_steps(own, "cic");
    uint64_t learned = 0;
    for (const note *one = own->notes; one < own->notes + own->count; one++) {
        if (one->letter == 'i')
            cr_assert(one->reach == LEAD_IN_WHOLE && one->follows_on && one->twins_blocks == 0 &&
                      (learned += one->own_blocks) == one->position);
        if (one->letter == 'd' || one->letter == 'M')
            cr_assert((learned += INTERVAL_BLOCKS) == one->position + INTERVAL_BLOCKS);
    }
}

Test(selection, a_lead_in_takes_a_loop_up_where_the_predictors_left_it)
{
    stage *const own = guided(0.02);
    own->loops = true;
    /* Intervals that end in all parts of a round. */
    for (uint64_t random = 1; own->given < 2 * HISTORY_BLOCKS; close_interval(own))
        give(own, selection_take, INTERVAL_BLOCKS + below(&random, PERIOD), BLOCK_LENGTH);
    size_t seams = 0;
    for (const note *one = own->notes + 1; one < own->notes + own->count; one++)
        seams += one->letter == 'i' && one->reach == LEAD_IN_CHECKED && one->follows_on;
    cr_expect(seams >= 5, "%zu", seams);
    expect_equal(own->broken_rounds, 0);
}
