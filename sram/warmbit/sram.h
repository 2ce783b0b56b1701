/* Arrays with a warm bit per entry.
 *
 * An entry is warm once it has been accessed since the bits were last cleared. Counting the accesses that
 * find a cold entry tells the sampling engine how far a warm-up has come, whatever the array is used for. */
#ifndef WARMBIT_SRAM_H
#define WARMBIT_SRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The SRAMs of one simulated system. It owns them. */
typedef struct wb_bank wb_bank;

/* The fields are visible so that an access can be inlined. Read them freely; change none. */
typedef struct wb_sram {
    void *data;          /* Reading through this pointer counts no access. Aligned to 64 bytes. */
    uint64_t *warm_bits; /* One per entry */
    size_t entry_size;
    uint64_t accesses;      /* Since creation, warm or cold */
    uint64_t cold_accesses; /* Since creation */
    size_t entries;
    const char *name;
} wb_sram;

/* NULL when out of memory. */
wb_bank *wb_bank_new(void);
void wb_bank_free(wb_bank *bank);
size_t wb_bank_count(const wb_bank *bank);
/* In order of creation; NULL past the end. */
wb_sram *wb_bank_get(const wb_bank *bank, size_t index);

/* A zero-filled, cold array. Zero should be the structure's power-on state, since wb_sram_erase restores
 * it. The name is copied. NULL if a size is zero or memory is short. */
wb_sram *wb_sram_new(wb_bank *bank, const char *name, size_t entries, size_t entry_size);

/* Marks every entry cold. The contents stay. */
void wb_sram_cool(wb_sram *sram);
/* Marks every entry warm, for a host that knows the contents to be right. */
void wb_sram_trust(wb_sram *sram);
/* Zeroes the contents and marks them cold. */
void wb_sram_erase(wb_sram *sram);

/* Counts one access to an entry and warms it. Returns whether it was warm already. */
static inline bool wb_sram_touch(wb_sram *sram, size_t index)
{
    uint64_t *const word = &sram->warm_bits[index / 64];
    const uint64_t bit = (uint64_t)1 << (index % 64);
    sram->accesses++;
    if (*word & bit)
        return true;
    *word |= bit;
    sram->cold_accesses++;
    return false;
}

/* What `&array[index]` was, counted as one access. As with an array, the index is not checked. */
static inline void *wb_sram_at(wb_sram *sram, size_t index)
{
    wb_sram_touch(sram, index);
    return (char *)sram->data + index * sram->entry_size;
}

#ifdef __cplusplus
}
#endif
#endif
