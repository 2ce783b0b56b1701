#include <warmbit/sram.h>

#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

struct wb_bank {
    wb_sram **srams;
    size_t count;
};

static size_t warm_bytes(size_t entries)
{
    return (entries + 63) / 64 * sizeof(uint64_t);
}

wb_bank *wb_bank_new(void)
{
    return calloc(1, sizeof(wb_bank));
}

void wb_bank_free(wb_bank *bank)
{
    if (!bank)
        return;
    for (size_t i = 0; i < bank->count; i++)
        free(bank->srams[i]);
    free(bank->srams);
    free(bank);
}

size_t wb_bank_count(const wb_bank *bank)
{
    return bank ? bank->count : 0;
}

wb_sram *wb_bank_get(const wb_bank *bank, size_t index)
{
    return index < wb_bank_count(bank) ? bank->srams[index] : NULL;
}

wb_sram *wb_sram_new(wb_bank *bank, const char *name, size_t entries, size_t entry_size)
{
    if (!bank || !name || entries == 0 || entry_size == 0 || entries > SIZE_MAX / 4 / entry_size)
        return NULL;
    wb_sram **const grown = realloc(bank->srams, (bank->count + 1) * sizeof(wb_sram *));
    if (!grown)
        return NULL;
    bank->srams = grown;

    /* One block: the header, the warm bits, the name, then the data. calloc leaves unused pages unmapped. */
    const size_t name_size = strlen(name) + 1;
    const size_t front = sizeof(wb_sram) + warm_bytes(entries) + name_size;
    wb_sram *const sram = calloc(1, front + ALIGNMENT + entries * entry_size);
    if (!sram)
        return NULL;
    char *const after_front = (char *)sram + front;
    sram->warm_bits = (uint64_t *)(sram + 1);
    sram->name = memcpy(after_front - name_size, name, name_size);
    sram->data = after_front + (ALIGNMENT - (uintptr_t)after_front % ALIGNMENT);
    sram->entries = entries;
    sram->entry_size = entry_size;
    bank->srams[bank->count++] = sram;
    return sram;
}

void wb_sram_cool(wb_sram *sram)
{
    memset(sram->warm_bits, 0, warm_bytes(sram->entries));
}

void wb_sram_trust(wb_sram *sram)
{
    memset(sram->warm_bits, 0xff, warm_bytes(sram->entries));
}

void wb_sram_erase(wb_sram *sram)
{
    memset(sram->data, 0, sram->entries * sram->entry_size);
    wb_sram_cool(sram);
}
