/* The code cache: translations, found by the program's address or by their own, and the jumps between them.
 */
#ifndef NATIVE_CACHE_H
#define NATIVE_CACHE_H

#include "recorder/native/switch.h"
#include "recorder/native/translate/emitter.h"

/* Why translated code was left. */
typedef enum exit_kind {
    EXIT_FIRST_LINK, /* To where no translation was linked yet */
    EXIT_SECOND_LINK,
    EXIT_DUE,         /* The tally has run out, and the block has not run */
    EXIT_CHANGED,     /* The block's code is no longer what was translated */
    EXIT_ENDING,      /* Its last instruction needs the recorder */
    EXIT_LONG_STRING, /* It is a string instruction with many elements, and has not run */
    /* These two come after an indirect branch, whose target is in the spare register. */
    EXIT_DUE_AT_TARGET,
    EXIT_UNKNOWN_TARGET,
    EXIT_KIND_BITS = 3,
} exit_kind;

/* How a block is reached. Each way has a translation of its own, which begins differently. */
typedef enum entrance { ENTERED_PLAINLY, ENTERED_BY_CALL, ENTERED_BY_LOOKUP } entrance;

typedef struct translation_key {
    uint64_t address;
    run_mode run_mode;
    entrance entrance;
} translation_key;

/* A direct branch out of a translation. */
typedef struct direct_branch {
    uint64_t target;
    entrance entrance;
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
    translation_key key;
    uint64_t end;
    const uint8_t *start;
    const uint8_t *door, *entry; /* Where branches come in, and where the dispatcher does */
    const uint8_t *body;         /* After all checks */
    uint32_t id, lines_id;       /* In the session. The second is for a string instruction. */
    uint8_t count;
    uint16_t used_registers;
    flow ending;
    general_register tally, scratch; /* From the first instruction to the last */
    instruction_place *places;       /* One more than there are instructions */
    const decoded *string;           /* If that is all that it holds */
    direct_branch links[2];
    direct_branch *incoming;
    struct translation *next_by_address, *next_by_page;
} translation;

void cache_init(void);
/* NULL if there is none. It uses general registers only, so helpers may call it. */
translation *cache_find(translation_key key);
/* The translation that holds a place in the cache; NULL for a place outside. */
translation *cache_holder_of(uint64_t place);

/* Where a translation goes, and its stubs, which seldom run. */
typedef struct code_room {
    emitter out, aside;
} code_room;

/* Makes room for a translation, dropping all others if it must. If `branch` leads to it from the latest one,
 * it is laid out to follow without a jump. */
translation *cache_begin(translation_key key, const direct_branch *branch, code_room *room);
/* Memory that lives as long as the translation that is being made. */
void *cache_allocate(size_t bytes);
void cache_finish(translation *made, const code_room *room);
/* Changes whenever all translations are dropped. */
uint64_t cache_generation(void);

void cache_link(direct_branch *branch, translation *to);
/* Drops the translations of any code in this range. */
void cache_drop(uint64_t start, uint64_t end);

/* `from` may be NULL for an exit with a target. */
void cache_emit_exit(emitter *out, const translation *from, exit_kind kind);
translation *cache_exit_source(uint64_t exit);

#endif
