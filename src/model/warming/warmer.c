#include "model/warming/warmer.h"

#include "base/conveyor.h"
#include "model/warming/direct_warming.h"
#include "model/warming/plain_warming.h"
#include "model/warming/sealed_warming.h"

#include <stdlib.h>
#include <string.h>

/* They hold about a millisecond's work, so that neither thread often wakes the other. */
enum { LISTS_ON_THEIR_WAY = 32 };

struct warmer {
    filtered_batch batch;
    reference_maker maker;
    hierarchy *system;
    conveyor *lists; /* NULL unless the first levels are sealed */
    pass_list *open_list;
};

static void take_list(void *system, const void *list)
{
    warm_from_list(system, list);
}

static void side_init(filtered_side *side, uint64_t *words, const cache *lines, const cache *pages,
                      bool avoids_vectors)
{
    filter_init(&side->filter, lines->line_shift, lines->lines.sets, pages->line_shift, pages->lines.sets);
    side->filter.uses_vectors &= !avoids_vectors;
    side->list = (filtered_list){.words = words, .passes = side->passes, .unusual = side->unusual};
    side->is_filtered = may_filter_for(lines);
}

warmer *warmer_new(hierarchy *system, const machine_config *config, warming_options options)
{
    warmer *const made = allocate_aligned(sizeof *made);
    filtered_batch *const batch = &made->batch;
    made->system = system;
    side_init(&batch->data, batch->references.data, system->l1d, system->dtlb, options.avoids_vectors);
    side_init(&batch->code, batch->references.code, system->l1i, system->itlb, options.avoids_vectors);
    batch->data.list.reaches = batch->references.reaches;
    if (first_levels_are_sealed(config))
        made->lists = conveyor_new(options.may_use_thread ? LISTS_ON_THEIR_WAY : 1, sizeof(pass_list),
                                   take_list, system);
    made->maker = (reference_maker){.code_shift = system->l1i->line_shift,
                                    .lists_sites = options.needs_pcs || !made->lists,
                                    .uses_avx512 = batch->data.filter.uses_vectors};
    return made;
}

void warmer_free(warmer *old)
{
    if (!old)
        return;
    conveyor_free(old->lists);
    references_release(&old->maker);
    free(old);
}

static void send_list(warmer *own)
{
    if (own->open_list)
        conveyor_send(own->lists);
    own->open_list = NULL;
}

void warmer_catch_up(warmer *own)
{
    if (!own->lists)
        return;
    send_list(own);
    conveyor_finish(own->lists);
}

void warmer_forget(warmer *own)
{
    filter_empty(&own->batch.data.filter);
    filter_empty(&own->batch.code.filter);
    if (!own->lists)
        own->system->l1d->unforeseen_sets = own->system->l1i->unforeseen_sets = 0;
}

static void mark(filtered_side *side, size_t count)
{
    side->list.count = count;
    if (side->is_filtered)
        filter_mark(&side->filter, &side->list);
    else
        memset(side->passes, UINT8_MAX, sizeof side->passes);
}

static void take_batch(warmer *own)
{
    filtered_batch *const batch = &own->batch;
    const reference_batch *const all = &batch->references;
    mark(&batch->data, all->data_count);
    mark(&batch->code, all->code_count);
    if (!own->lists) {
        warm_directly(own->system, batch);
        return;
    }
    if (!own->open_list)
        pass_list_empty(own->open_list = conveyor_next(own->lists), batch->space);
    pass_list_add(own->open_list, batch, own->maker.lists_sites);
    if (pass_list_is_full(own->open_list))
        send_list(own);
}

void warmer_warm(warmer *own, const stretch *code, const block_table *table)
{
    filtered_batch *const batch = &own->batch;
    const uint32_t shift = own->maker.code_shift;
    if (code->space != batch->space) {
        send_list(own);
        warmer_forget(own);
    }
    batch->space = code->space;
    batch->table = table;
    for (stretch rest = *code; rest.word_count;) {
        batch->references.fetch_line = own->system->fetch_line << shift ^ code->space;
        references_make(&own->maker, &rest, table, &batch->references);
        size_t blocks = batch->references.block_count, words = blocks + batch->references.data_count;
        if (blocks) {
            own->system->fetch_line = (batch->references.fetch_line ^ code->space) >> shift;
            take_batch(own);
        } else {
            warmer_catch_up(own);
            words = warm_block_plainly(own->system, rest.words, code->space, table);
            blocks = 1;
            warmer_forget(own);
        }
        rest.words += words;
        rest.word_count -= words;
        rest.block_ids += blocks;
    }
}
