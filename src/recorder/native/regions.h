/* The program's mappings, as the recorder has seen them made. */
#ifndef NATIVE_REGIONS_H
#define NATIVE_REGIONS_H

#include "recorder/native/process.h"

#include <sys/mman.h>

enum { ANY_ACCESS = PROT_READ | PROT_WRITE | PROT_EXEC };

typedef struct region {
    uint64_t start, end;
    uint64_t file_base; /* The address at which the file's first byte would be */
    uint32_t file;      /* From catalogue_name, or 0 */
    uint8_t protection;
    bool is_shared;
    bool has_translations;
} region;

/* NULL if the address is not mapped. Valid until the regions change. */
region *region_at(uint64_t address);
/* The first that ends after the address, or NULL. */
const region *region_from(uint64_t address);
/* These three drop the translations of what they replace. */
void regions_add(region added);
void regions_remove(uint64_t start, uint64_t end);
void regions_protect(uint64_t start, uint64_t end, uint8_t protection);
void regions_drop_translations(uint64_t start, uint64_t end);
/* The highest free place for a mapping; 0 if there is none. */
uint64_t regions_find_room(uint64_t bytes);

/* How many bytes from `address` on, up to `most`, have one of the PROT_ bits in `protection`. */
uint64_t accessible_bytes(uint64_t address, uint64_t most, uint8_t protection);
/* False where the program itself would fault. Other threads may run first, if one has to supply the page. */
bool copy_from_program(void *to, uint64_t from, size_t bytes);
bool copy_to_program(uint64_t to, const void *from, size_t bytes);
/* NULL unless a whole string can be read there. */
const char *program_string(uint64_t address);

#endif
