#include "source/recording/columns.h"

enum { LEADERS_TRIED = 8 };

typedef struct column {
    const uint64_t *first;
    size_t stride, rows;
} column;

static bool count_runs(segment_words *code, const field_list *path)
{
    for (size_t i = 0; i < path->size; i += 2)
        code->cast[load_little(path->bytes + i, 2)].runs++;
    uint64_t words = 0;
    for (size_t i = 0; i < code->cast_count; i++)
        words += (uint64_t)code->cast[i].runs * (1U + code->cast[i].accesses);
    return words == code->word_count;
}

/* As many headers were seen as the path is long, so if each is in its place, no access is one. */
static ALWAYS_INLINE bool sort_rows(word_tables *tables, const uint64_t *words, const field_list *path)
{
    uint64_t *const rows = tables->rows;
    row_cursor *const cursors = tables->cursors;
    uint64_t headers = UINT64_MAX, other_counts = 0;
    for (const uint8_t *next = path->bytes, *const end = next + path->size; next < end; next += 2) {
        row_cursor *const cursor = &cursors[load_little(next, 2)];
        const uint32_t accesses = cursor->accesses, row = cursor->next;
        headers &= words[0];
        other_counts |= words[0] ^ cursor->header;
        cursor->next = row + accesses;
        copy_row(rows + row, words + 1, accesses);
        words += 1 + accesses;
    }
    return is_header(headers) && !header_instructions(other_counts);
}

static AVX2_VARIANT bool sort_rows_with_avx2(word_tables *tables, const uint64_t *words,
                                             const field_list *path)
{
    return sort_rows(tables, words, path);
}

/* Returns its mode. */
static uint8_t put_start(start_bases *bases, uint64_t word, field_list *starts)
{
    const uint64_t address = word_address(word);
    uint64_t least = UINT64_MAX;
    uint32_t base = 0;
    for (uint32_t i = 0; i < START_BASES; i++) {
        const uint64_t difference = fold_sign(address - bases->addresses[i]);
        base = difference < least ? i : base;
        least = difference < least ? difference : least;
    }
    const uint32_t width = least ? (uint32_t)(71 - __builtin_clzll(least)) / 8 : 0;
    store_little(starts->bytes + starts->size, least, sizeof least);
    starts->size += width;
    move_base(bases, base, width, address);
    return (uint8_t)((width * START_BASES + base) * START_FLAGS + (word >> START_FLAG_SHIFT));
}

/* Whether it keeps its distance from another column. With a stride of 0, that is any constant. */
static ALWAYS_INLINE bool follows(column own, const uint64_t *leader, size_t leader_stride)
{
    const uint64_t distance = own.first[0] - leader[0];
    const size_t last = own.rows - 1;
    if (own.first[last * own.stride] - leader[last * leader_stride] != distance)
        return false;
    size_t row = 1;
    while (row < last && own.first[row * own.stride] - leader[row * leader_stride] == distance)
        row++;
    return row >= last;
}

/* Returns its mode. */
static uint8_t put_steps(column own, field_list *steps)
{
    uint64_t low_bits = 1 << (STEP_UNITS - 1), magnitude = 0;
    for (size_t row = 1; row < own.rows; row++) {
        const uint64_t step = own.first[row * own.stride] - own.first[(row - 1) * own.stride];
        low_bits |= step;
        magnitude |= fold_sign(step);
    }
    const unsigned unit_bits = (unsigned)__builtin_ctzll(low_bits);
    magnitude >>= unit_bits;
    const unsigned width_bits =
        (unsigned)((magnitude > UINT8_MAX) + (magnitude > UINT16_MAX) + (magnitude > UINT32_MAX));
    const size_t width = (size_t)1 << width_bits;
    uint8_t *next = steps->bytes + steps->size;
    for (size_t row = 1; row < own.rows; row++, next += width) {
        const uint64_t step = own.first[row * own.stride] - own.first[(row - 1) * own.stride];
        store_little(next, (uint64_t)((int64_t)step >> unit_bits), sizeof step);
    }
    steps->size = (size_t)(next - steps->bytes);
    return (uint8_t)(width_bits * STEP_UNITS + unit_bits);
}

/* The block's latest columns with steps of their own. */
typedef struct leader_list {
    const uint64_t *columns[LEADERS_TRIED];
    size_t count;
} leader_list;

/* Returns its mode. */
static uint8_t put_course(column own, leader_list *leaders, field_list *steps)
{
    if (follows(own, own.first, 0))
        return MODE_CONSTANT;
    for (size_t back = 1; back <= LEADERS_TRIED && back <= leaders->count; back++) {
        const uint64_t *const leader = leaders->columns[(leaders->count - back) % LEADERS_TRIED];
        if (own.first - leader <= FARTHEST_LEADER && follows(own, leader, own.stride))
            return (uint8_t)(MODE_CONSTANT + (own.first - leader));
    }
    leaders->columns[leaders->count++ % LEADERS_TRIED] = own.first;
    return put_steps(own, steps);
}

static void put_block(const cast_member *member, const uint64_t *rows, start_bases *bases, field_list *chunks)
{
    uint8_t *mode = fields_room(&chunks[CHUNK_MODES], 2 * (size_t)member->accesses);
    fields_room(&chunks[CHUNK_STARTS], member->accesses * sizeof(uint64_t));
    fields_room(&chunks[CHUNK_STEPS], (size_t)member->accesses * member->runs * sizeof(uint64_t));
    leader_list leaders = {0};
    for (size_t i = 0; i < member->accesses; i++) {
        const column own = {.first = rows + i, .stride = member->accesses, .rows = member->runs};
        *mode++ = put_start(bases, own.first[0], &chunks[CHUNK_STARTS]);
        if (own.rows > 1)
            *mode++ = put_course(own, &leaders, &chunks[CHUNK_STEPS]);
    }
    chunks[CHUNK_MODES].size = (size_t)(mode - chunks[CHUNK_MODES].bytes);
}

/* Like goes with like, which compresses better. */
static void put_cast(const segment_words *code, field_list *list)
{
    fields_put_integer(list, code->cast_count);
    for (size_t i = 0; i < code->cast_count; i++)
        fields_put_signed(list, (int64_t)code->cast[i].id - (i ? code->cast[i - 1].id : 0));
    for (size_t i = 0; i < code->cast_count; i++) {
        fields_put_integer(list, code->cast[i].instructions);
        fields_put_integer(list, code->cast[i].accesses);
    }
    for (size_t i = 0; i < code->cast_count; i++)
        fields_put_integer(list, code->cast[i].runs);
}

bool words_encode(word_tables *tables, segment_words *code, field_list chunks[SEGMENT_CHUNKS])
{
    const field_list *const path = &chunks[CHUNK_PATH];
    if (!count_runs(code, path))
        return false;
    if (!code->word_count)
        return true;
    lay_out_rows(tables, code);
    code->words =
        reserve(code->words, &code->word_capacity, code->word_count + COPIED_WORDS, sizeof(uint64_t));
    if (!(cpu_has_avx2() ? sort_rows_with_avx2(tables, code->words, path)
                         : sort_rows(tables, code->words, path)))
        return false;
    put_cast(code, &chunks[CHUNK_CAST]);
    start_bases bases = {0};
    for (size_t i = 0; i < code->cast_count; i++) {
        const cast_member *const member = &code->cast[i];
        put_block(member, tables->rows + tables->cursors[i].next - (size_t)member->runs * member->accesses,
                  &bases, chunks);
    }
    return true;
}
