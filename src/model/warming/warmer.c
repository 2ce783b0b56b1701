#include "model/warming/warmer.h"

#include "base/conveyor.h"
#include "model/warming/dcu_ahead.h"
#include "model/warming/direct_warming.h"
#include "model/warming/plain_warming.h"
#include "model/warming/sealed_warming.h"

#include <stdlib.h>
#include <string.h>

/* They hold about a millisecond's work, so that neither thread often wakes the other. */
enum { LISTS_ON_THEIR_WAY = 32, BATCHES_ON_THEIR_WAY = 64 };

struct warmer {
    repeat_filter data_filter, code_filter;
    reference_maker maker;
    hierarchy *system;
    conveyor *belt;            /* Of pass lists if the first levels are sealed, and else of whole batches */
    filtered_batch *own_batch; /* These two if they are sealed */
    sealed_machine *sealed;
    pass_list *open_list;
    uint64_t space;
    bool may_filter_data, may_filter_code, runs_dcu;
    bool is_ahead; /* Of the machine */
    dcu_ahead prefetcher;
};

static void take_list(void *sealed, void *list)
{
    warm_from_list(sealed, list);
}

static void take_batch(void *system, void *batch)
{
    warm_directly(system, batch);
}

/* Whether a first level may be spared the repeats of a set's last line. */
static bool may_filter_for(const cache *level)
{
    return level->is_perfect ||
           ((!level->policy->hit || level->policy->ignores_repeats) &&
            (!level->prefetcher->access || level->prefetcher->ignores_repeats || has_dcu(level)));
}

static void init_filter(repeat_filter *filter, const cache *lines, const cache *pages, bool avoids_vectors)
{
    filter_init(filter, lines->line_shift, lines->lines.sets, pages->line_shift, pages->lines.sets);
    filter->uses_vectors &= !avoids_vectors;
}

warmer *warmer_new(hierarchy *system, const machine_config *config, warming_options options)
{
    warmer *const made = allocate_aligned(sizeof *made);
    made->system = system;
    made->runs_dcu = has_dcu(system->l1d);
    made->may_filter_data = may_filter_for(system->l1d);
    made->may_filter_code = may_filter_for(system->l1i);
    init_filter(&made->data_filter, system->l1d, system->dtlb, options.avoids_vectors);
    init_filter(&made->code_filter, system->l1i, system->itlb, options.avoids_vectors);
    made->maker = (reference_maker){.code_shift = system->l1i->line_shift,
                                    .lists_sites = options.needs_pcs,
                                    .uses_avx512 = made->data_filter.uses_vectors};
    if (!first_levels_are_sealed(config)) {
        made->belt = conveyor_new(options.may_use_thread ? BATCHES_ON_THEIR_WAY : 1, sizeof(filtered_batch),
                                  take_batch, system);
        return made;
    }
    made->own_batch = allocate_aligned(sizeof(filtered_batch));
    made->sealed = allocate(1, sizeof(sealed_machine));
    made->sealed->system = system;
    made->belt = conveyor_new(options.may_use_thread ? LISTS_ON_THEIR_WAY : 1, sizeof(pass_list), take_list,
                              made->sealed);
    return made;
}

void warmer_free(warmer *old)
{
    if (!old)
        return;
    conveyor_free(old->belt);
    references_release(&old->maker);
    free(old->own_batch);
    free(old->sealed);
    free(old);
}

static void send_list(warmer *own)
{
    if (own->open_list)
        conveyor_send(own->belt);
    own->open_list = NULL;
}

void warmer_catch_up(warmer *own)
{
    send_list(own);
    conveyor_finish(own->belt);
    if (own->is_ahead && own->runs_dcu)
        dcu_ahead_end(&own->prefetcher, own->system->l1d);
    own->is_ahead = false;
}

static void empty_filters(warmer *own)
{
    filter_empty(&own->data_filter);
    filter_empty(&own->code_filter);
}

/* Since it last caught up, anything may have touched the machine. */
static void get_ahead(warmer *own)
{
    own->is_ahead = true;
    empty_filters(own);
    if (own->runs_dcu)
        dcu_ahead_begin(&own->prefetcher, own->system->l1d);
}

static void mark(repeat_filter *filter, filtered_side *side, bool is_filtered)
{
    side->list.line = filter->line;
    side->list.passes = side->passes;
    filter_mark(filter, &side->list);
    if (!is_filtered)
        memset(side->passes, UINT8_MAX, sizeof side->passes);
}

static void list_pcs(filtered_batch *batch, const block_table *table)
{
    const reference_batch *const all = &batch->references;
    for (size_t i = 0, count = all->data_count; i < count; i++)
        batch->data.pcs[i] = table->accesses[all->sites[i]].pc;
    for (size_t i = 0, count = all->code_count; i < count; i++)
        batch->code.pcs[i] = table->blocks[all->block_ids[all->places[i].block]].address;
}

static void filter_batch(warmer *own, filtered_batch *batch, const block_table *table)
{
    reference_batch *const all = &batch->references;
    batch->space = own->space;
    batch->data.list = (filtered_list){
        .words = all->data, .reaches = all->reaches, .count = all->data_count, .unusual = batch->unusual};
    batch->code.list = (filtered_list){.words = all->code, .count = all->code_count};
    mark(&own->data_filter, &batch->data, own->may_filter_data);
    filter_reopen_second_pages(&own->data_filter, &batch->data.list);
    mark(&own->code_filter, &batch->code, own->may_filter_code);
    if (own->runs_dcu)
        dcu_ahead_run(&own->prefetcher, batch);
    batch->data.has_pcs = batch->code.has_pcs = own->maker.lists_sites;
    if (own->maker.lists_sites)
        list_pcs(batch, table);
}

static void hand_on(warmer *own)
{
    if (!own->own_batch) {
        conveyor_send(own->belt);
        /* What the machine changes of itself in one batch then cannot matter to the next. */
        empty_filters(own);
        return;
    }
    if (!own->open_list)
        pass_list_empty(own->open_list = conveyor_next(own->belt), own->space);
    pass_list_add(own->open_list, own->own_batch, &own->data_filter, &own->code_filter);
    if (pass_list_is_full(own->open_list))
        send_list(own);
}

void warmer_warm(warmer *own, const stretch *code, const block_table *table)
{
    const uint32_t shift = own->maker.code_shift;
    if (code->space != own->space) {
        send_list(own);
        empty_filters(own);
    }
    own->space = code->space;
    for (stretch rest = *code; rest.word_count;) {
        if (!own->is_ahead)
            get_ahead(own);
        filtered_batch *const batch = own->own_batch ? own->own_batch : conveyor_next(own->belt);
        batch->references.fetch_line = own->system->fetch_line << shift ^ code->space;
        references_make(&own->maker, &rest, table, &batch->references);
        size_t blocks = batch->references.block_count, words = blocks + batch->references.data_count;
        if (blocks) {
            own->system->fetch_line = (batch->references.fetch_line ^ code->space) >> shift;
            filter_batch(own, batch, table);
            hand_on(own);
        } else {
            warmer_catch_up(own);
            words = warm_block_plainly(own->system, rest.words, code->space, table);
            blocks = 1;
        }
        rest.words += words;
        rest.word_count -= words;
        rest.block_ids += blocks;
        rest.block_count -= blocks;
    }
}
