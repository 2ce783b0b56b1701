/* Turns the first core of a ChampSim configuration into a machine, and notes all that changes on the way. */
#ifndef MODEL_CONFIG_CHAMPSIM_IMPORT_H
#define MODEL_CONFIG_CHAMPSIM_IMPORT_H

#include "model/config/champsim/wiring.h"
#include "model/config/config.h"

/* Cycles that ChampSim's queues add, beyond the latencies that its configuration names. */
enum {
    FRONT_END_CYCLES = 4,
    L1_CYCLES = 1,
    LEVEL_CYCLES = 1,
    MEMORY_CYCLES = 4,
    STLB_CYCLES = 2,
    WALK_CYCLES = 4
};

typedef enum note_kind { REAL, APPROXIMATED, ROUNDED, DEFAULTED, IGNORED, NOTE_KINDS } note_kind;

typedef struct import {
    machine_config *config;
    const part_list *parts;
    document file;
    char *path; /* Of the file; NULL if it has none */
    generation age;
    wiring wired;
    double megahertz, line;  /* The core's clock, in which all of a machine's times are */
    char *notes[NOTE_KINDS]; /* Phrases, with commas between them */
} import;

/* What a cache or TLB comes to. Times are in cycles of the core. */
typedef struct level {
    double sets, ways, mshrs, hit_cycles, fill_cycles;
} level;

void import_note(import *into, note_kind kind, const char *format, ...) __attribute__((format(printf, 3, 4)));
/* Notes it if `used` is not what was `asked`. */
void import_note_rounding(import *into, key_set from, const char *key, double asked, double used);
/* `origin` names the configuration's keys, should the machine refuse the value. */
void import_text(import *into, const char *origin, const char *key, const char *value);
/* For shapes, where a near value would be another design. */
void import_exact(import *into, const char *origin, const char *key, double value);
/* Takes the nearest value that the parameter can have. */
void import_nearest(import *into, const char *key, double value);

/* `prefix` is the section of the machine that has the part. */
void import_module(import *into, key_set from, wb_kind kind, const char *prefix);
/* The keys that only a prefetcher which is a module heeds. */
void import_module_keys(import *into, key_set from, structure which);
level import_level(import *into, const element *from, double line);
/* The default of its queues. */
double import_queue_size(const import *into, const element *from);
/* Of the DRAM's bus, in millions a second. */
double import_transfers(import *into);

void import_core(import *into);
void import_memory_system(import *into);
void import_dram(import *into);

#endif
