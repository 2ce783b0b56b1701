/* Sets parts up for one machine, and owns the memory that they and its structures need. */
#ifndef MODEL_WORKSHOP_H
#define MODEL_WORKSHOP_H

#include <warmbit/part.h>

typedef struct workshop {
    wb_bank *bank;
    const char *structure; /* Goes in front of the names of the SRAMs made now */
    const wb_part *part;   /* The one being set up */
    char *problem;         /* The first part that did not fit, and why */
    void **owned;
    size_t owned_count, owned_capacity;
} workshop;

void *workshop_allocate(workshop *shop, size_t count, size_t size);
wb_sram *workshop_sram(workshop *shop, const char *name, size_t entries, size_t entry_size);
/* Returns the part's state. `setup` needs only its figures. */
void *workshop_part(workshop *shop, const wb_part *part, wb_setup setup);
void workshop_release(workshop *shop);

#endif
