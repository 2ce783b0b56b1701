#include "source/recording/columns.h"

/* What is left of the three chunks that describe columns. */
typedef struct column_source {
    const uint8_t *modes, *modes_end, *starts, *starts_end, *steps, *steps_end;
    start_bases bases;
    uint64_t all_bits; /* Of every word made */
} column_source;

static bool take_cast(const field_list *chunks, segment_words *code)
{
    field_reader from = fields_read(&chunks[CHUNK_CAST]);
    code->cast_count = from.left ? fields_take_at_most(&from, MOST_SEGMENT_BLOCKS) : 0;
    code->cast = reserve(code->cast, &code->cast_capacity, code->cast_count, sizeof(cast_member));
    uint64_t id = 0, blocks = 0, words = 0;
    for (size_t i = 0; i < code->cast_count; i++) {
        id += (uint64_t)fields_take_signed(&from);
        if (id >= MAX_BLOCKS)
            return false;
        code->cast[i].id = (uint32_t)id;
    }
    for (size_t i = 0; i < code->cast_count; i++) {
        code->cast[i].instructions = (uint8_t)fields_take_at_most(&from, MAX_BLOCK_INSTRUCTIONS);
        code->cast[i].accesses = (uint16_t)fields_take_at_most(&from, MOST_BLOCK_ACCESSES);
    }
    for (size_t i = 0; i < code->cast_count; i++) {
        cast_member *const member = &code->cast[i];
        member->runs = (uint32_t)fields_take_at_most(&from, MOST_SEGMENT_WORDS);
        if (!member->runs)
            return false;
        blocks += member->runs;
        words += (uint64_t)member->runs * (1U + member->accesses);
    }
    code->word_count = words;
    return !from.is_bad && !from.left && words <= MOST_SEGMENT_WORDS && 2 * blocks == chunks[CHUNK_PATH].size;
}

static ALWAYS_INLINE bool take_start(column_source *from, uint64_t *word)
{
    const uint32_t mode = *from->modes++, base = mode / START_FLAGS % START_BASES,
                   width = mode / START_FLAGS / START_BASES;
    if (width >= START_WIDTHS || width > from->starts_end - from->starts)
        return false;
    /* In two halves, since a shift by 64 is undefined. */
    const uint64_t mask = ~(UINT64_MAX << 4 * width << 4 * width);
    const uint64_t address = from->bases.addresses[base] + unfold_sign(load_little(from->starts, 8) & mask);
    from->starts += width;
    move_base(&from->bases, base, width, address);
    *word = address | (uint64_t)(mode % START_FLAGS) << START_FLAG_SHIFT;
    return true;
}

/* Goes on from the word in the first row. */
static ALWAYS_INLINE bool take_course(column_source *from, uint64_t *column, size_t place, size_t stride,
                                      size_t rows)
{
    const uint32_t mode = *from->modes++;
    uint64_t word = column[0], all_bits = 0;
    if (mode == MODE_CONSTANT) {
        for (size_t row = 1; row < rows; row++)
            column[row * stride] = word;
    } else if (mode > MODE_CONSTANT) {
        if (mode - MODE_CONSTANT > place)
            return false;
        const uint64_t *const leader = column - (mode - MODE_CONSTANT), distance = word - leader[0];
        for (size_t row = 1; row < rows; row++)
            all_bits |= column[row * stride] = leader[row * stride] + distance;
    } else {
        const size_t width = (size_t)1 << mode / STEP_UNITS, unused_bits = 64 - 8 * width,
                     unit_bits = mode % STEP_UNITS;
        const uint8_t *next = from->steps;
        if ((rows - 1) * width > (size_t)(from->steps_end - next))
            return false;
        for (size_t row = 1; row < rows; row++, next += width) {
            word += (uint64_t)((int64_t)(load_little(next, 8) << unused_bits) >> unused_bits) << unit_bits;
            all_bits |= column[row * stride] = word;
        }
        from->steps = next;
    }
    from->all_bits |= all_bits;
    return true;
}

static ALWAYS_INLINE bool fill_rows(word_tables *tables, const field_list *chunks, const segment_words *code)
{
    const field_list *const modes = &chunks[CHUNK_MODES], *const starts = &chunks[CHUNK_STARTS],
                            *const steps = &chunks[CHUNK_STEPS];
    column_source from = {.modes = modes->bytes,
                          .modes_end = modes->bytes + modes->size,
                          .starts = starts->bytes,
                          .starts_end = starts->bytes + starts->size,
                          .steps = steps->bytes,
                          .steps_end = steps->bytes + steps->size};
    for (size_t i = 0; i < code->cast_count; i++) {
        const size_t stride = code->cast[i].accesses, rows = code->cast[i].runs;
        uint64_t *const first_row = tables->rows + tables->cursors[i].next;
        if (stride * (rows > 1 ? 2 : 1) > (size_t)(from.modes_end - from.modes))
            return false;
        for (size_t place = 0; place < stride; place++) {
            if (!take_start(&from, first_row + place) ||
                (rows > 1 && !take_course(&from, first_row + place, place, stride, rows)))
                return false;
            from.all_bits |= first_row[place];
        }
    }
    return !is_header(from.all_bits) && from.modes == from.modes_end && from.starts == from.starts_end &&
           from.steps == from.steps_end;
}

/* No block may run more often than the cast says, so together they fill the words exactly. */
static ALWAYS_INLINE bool follow_path(word_tables *tables, const field_list *path, const segment_words *code)
{
    const uint64_t *const rows = tables->rows;
    row_cursor *const cursors = tables->cursors;
    const size_t cast_count = code->cast_count;
    uint64_t *words = code->words;
    for (const uint8_t *next = path->bytes, *const end = next + path->size; next < end; next += 2) {
        const size_t member = load_little(next, 2);
        if (RARELY(member >= cast_count || !cursors[member].runs_left--))
            return false;
        row_cursor *const cursor = &cursors[member];
        const uint32_t accesses = cursor->accesses, row = cursor->next;
        cursor->next = row + accesses;
        words[0] = cursor->header;
        copy_row(words + 1, rows + row, accesses);
        words += 1 + accesses;
    }
    return true;
}

static ALWAYS_INLINE bool make_words(word_tables *tables, const field_list *chunks, const segment_words *code)
{
    return fill_rows(tables, chunks, code) && follow_path(tables, &chunks[CHUNK_PATH], code);
}

static AVX2_VARIANT bool make_words_with_avx2(word_tables *tables, const field_list *chunks,
                                              const segment_words *code)
{
    return make_words(tables, chunks, code);
}

bool words_decode(word_tables *tables, const field_list chunks[SEGMENT_CHUNKS], segment_words *code)
{
    if (!take_cast(chunks, code))
        return false;
    lay_out_rows(tables, code);
    code->words =
        reserve(code->words, &code->word_capacity, code->word_count + COPIED_WORDS, sizeof(uint64_t));
    return cpu_has_avx2() ? make_words_with_avx2(tables, chunks, code) : make_words(tables, chunks, code);
}
