/* A long global history, folded into short indices and tags as bits come in (Michaud). */
#ifndef MODEL_BRANCH_FOLDED_HISTORY_H
#define MODEL_BRANCH_FOLDED_HISTORY_H

#include <stdbool.h>
#include <stdint.h>

enum { HISTORY_ROOM = 1 << 11, MOST_FOLDED_TABLES = 12, FOLDS_PER_TABLE = 3 };

typedef struct fold {
    uint32_t value;
    uint8_t width, leaving_bit;
} fold;

typedef struct folded_history {
    uint32_t tables, newest;
    uint16_t lengths[MOST_FOLDED_TABLES];
    fold folds[MOST_FOLDED_TABLES][FOLDS_PER_TABLE]; /* For the index, and two for the tag */
    bool bits[HISTORY_ROOM];
} folded_history;

static inline void folded_history_add_table(folded_history *history, uint16_t length, uint8_t index_bits,
                                            uint8_t tag_bits)
{
    const uint8_t widths[FOLDS_PER_TABLE] = {index_bits, tag_bits, (uint8_t)(tag_bits - 1)};
    history->lengths[history->tables] = length;
    for (int i = 0; i < FOLDS_PER_TABLE; i++)
        history->folds[history->tables][i] = (fold){0, widths[i], (uint8_t)(length % widths[i])};
    history->tables++;
}

static inline void folded_history_push(folded_history *history, bool bit)
{
    history->bits[++history->newest % HISTORY_ROOM] = bit;
    for (uint32_t table = 0; table < history->tables; table++) {
        const uint32_t leaving = history->bits[(history->newest - history->lengths[table]) % HISTORY_ROOM];
        for (fold *one = history->folds[table]; one < history->folds[table] + FOLDS_PER_TABLE; one++) {
            const uint32_t value = (one->value << 1 | bit) ^ leaving << one->leaving_bit;
            one->value = (value ^ value >> one->width) & ((1U << one->width) - 1);
        }
    }
}

static inline uint32_t folded_index(const folded_history *history, uint32_t table, uint64_t pc)
{
    const fold *const own = history->folds[table];
    return (uint32_t)(pc ^ pc >> (table + 2) ^ pc >> own->width ^ own->value) & ((1U << own->width) - 1);
}

/* Never 0, which an empty entry holds. */
static inline uint16_t folded_tag(const folded_history *history, uint32_t table, uint64_t pc)
{
    const fold *const own = history->folds[table];
    return (uint16_t)((((uint32_t)pc ^ own[1].value ^ own[2].value << 1) & ((1U << own[1].width) - 1)) |
                      1U << own[1].width);
}

#endif
