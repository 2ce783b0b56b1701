/* The code cache: translations, found by the program's address or by their own, and the jumps between them.
 */
#ifndef NATIVE_CACHE_H
#define NATIVE_CACHE_H

#include "recorder/native/emitter.h"

/* Why translated code was left. */
typedef enum exit_kind {
    EXIT_FIRST_LINK, /* To where no translation was linked yet */
    EXIT_SECOND_LINK,
    EXIT_FULL,    /* The words must be passed on before the block runs */
    EXIT_CHANGED, /* The block's code is no longer what was translated */
    EXIT_ENDING,  /* Its last instruction needs the recorder */
    EXIT_UNKNOWN_TARGET,
    EXIT_KIND_BITS = 3,
} exit_kind;

/* A direct branch out of a translation. */
typedef struct direct_branch {
    uint64_t target;
    uint8_t *distance;   /* Of its jump */
    const uint8_t *stub; /* Where that goes while there is no translation */
    struct direct_branch *next_incoming;
} direct_branch;

/* Where an instruction's translation begins, and which register it borrows for an operand that is out of
 * reach. */
typedef struct instruction_place {
    uint16_t offset;
    uint8_t borrowed;
} instruction_place;

typedef struct translation {
    uint64_t address, end;
    /* Its entries, in order. The first checks the target of an indirect branch, and the second for room. */
    const uint8_t *indirect_entry, *checking_entry, *entry;
    uint32_t id; /* In the session */
    uint8_t count;
    flow ending;
    general_register cursor, scratch; /* Borrowed from the first instruction to the last */
    instruction_place *places;        /* One more than there are instructions */
    const decoded *string;            /* If that is its ending */
    direct_branch links[2];
    direct_branch *incoming;
    struct translation *next_by_address, *next_by_page;
} translation;

void cache_init(void);
/* NULL if there is none. It uses general registers only, so helpers may call it. */
translation *cache_find(uint64_t address);
/* The translation that holds a place in the cache; NULL for a place outside. */
translation *cache_holder_of(uint64_t place);

/* Makes room for a translation, dropping all others if it must, and says where its code goes. */
translation *cache_begin(emitter *out);
/* Memory that lives as long as the translation that is being made. */
void *cache_allocate(size_t bytes);
void cache_finish(translation *made, const emitter *out);
/* Changes whenever all translations are dropped. */
uint64_t cache_generation(void);

void cache_link(const translation *from, direct_branch *branch, translation *to);
/* Drops the translations of any code in this range. */
void cache_drop(uint64_t start, uint64_t end);

/* Emit the ways out that are the same for all translations. */
void cache_emit_exit(emitter *out, const translation *from, exit_kind kind);
/* With the target in the near state. */
void cache_emit_lookup(emitter *out);
/* Where the lookup goes, with rax and rcx saved, if its table has no entry or the wrong one. */
const uint8_t *cache_lookup_miss(void);
translation *cache_exit_source(uint64_t exit);

#endif
