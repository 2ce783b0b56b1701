/* The parts that a machine can be built from. */
#ifndef MODEL_PARTS_H
#define MODEL_PARTS_H

#include "base/failure.h"

#include <warmbit/part.h>

/* A new part is one file and one entry here. */
#define BUILT_IN_PARTS(PART) \
    PART(lru)                \
    PART(tree_plru)          \
    PART(random)             \
    PART(fifo)               \
    PART(srrip)              \
    PART(brrip)              \
    PART(drrip)              \
    PART(ship)               \
    PART(bimodal)            \
    PART(gshare)             \
    PART(local)              \
    PART(hybrid)             \
    PART(perceptron)         \
    PART(tage)               \
    PART(none)               \
    PART(next_line)          \
    PART(ip_stride)          \
    PART(stream)

#define DECLARE_PART(name) extern const wb_part part_##name;
BUILT_IN_PARTS(DECLARE_PART)

typedef struct part_list {
    const wb_part **parts;
    size_t count, capacity;
} part_list;

part_list parts_built_in(void);
void parts_release(part_list *list);
/* Adds a plug-in's parts. It stays loaded. */
bool parts_load_plugin(part_list *list, const char *path, failure *why);
/* Letter case, and _ for -, make no difference. NULL on failure. */
const wb_part *parts_find(const part_list *list, wb_part_kind kind, const char *name, failure *why);
/* The names of one kind, with commas between them. */
char *parts_names(const part_list *list, wb_part_kind kind);

#endif
