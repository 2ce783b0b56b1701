#include "mix/feed.h"

#include "base/interrupt.h"
#include "mix/parcel.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    PARCELS_ON_THEIR_WAY = 32,
    /* A workload this short is played again from memory, since starting it would take longer than running it.
     */
    MOST_KEPT_WORDS = 1 << 21,
};

typedef struct feed {
    feeds *all;
    mix_workload *runs;
    pthread_t thread;
    pthread_cond_t has_room;
    parcel ring[PARCELS_ON_THEIR_WAY];
    size_t sent, returned; /* These three are under the lock */
    bool has_ended;

    /* The thread's */
    parcel_packer packer;
    uint64_t taken;
    bool has_met_marker;

    /* The core's */
    block_table table;
    bool is_running, is_repeat, holds_parcel;
    parcel *kept;
    size_t kept_count, kept_capacity, kept_words, replayed;
} feed;

struct feeds {
    pthread_mutex_t lock;
    pthread_cond_t has_news;
    const feed *awaited;
    bool is_closing, has_failed, found_marker;
    failure why;
    size_t count;
    feed each[];
};

/* The functions from here to `execute` run on a feed's thread. */

/* False if the execution is to end. A first one goes on unseen, so that later ones can be checked against it.
 */
static bool send(feed *own, const stretch *code, const block_table *table, bool is_outside, failure *why)
{
    feeds *const all = own->all;
    pthread_mutex_lock(&all->lock);
    while (own->sent - own->returned == PARCELS_ON_THEIR_WAY && !all->is_closing)
        pthread_cond_wait(&own->has_room, &all->lock);
    const bool is_closing = all->is_closing, has_failed = all->has_failed;
    pthread_mutex_unlock(&all->lock);
    if (is_closing)
        return (!has_failed && own->runs->work.executions == 0) || fail(why, "the mix has ended");
    parcel_pack(&own->ring[own->sent % PARCELS_ON_THEIR_WAY], &own->packer, code, table, is_outside);
    pthread_mutex_lock(&all->lock);
    own->sent++;
    if (all->awaited == own)
        pthread_cond_signal(&all->has_news);
    pthread_mutex_unlock(&all->lock);
    return true;
}

static bool pass_by(void *context, const stretch *code, const block_table *table, failure *why)
{
    feed *const own = context;
    const uint64_t limit = own->runs->work.limit;
    return own->is_repeat || !code->word_count || (limit && own->taken == limit) ||
           send(own, code, table, true, why);
}

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    feed *const own = context;
    if (code->kind != STRETCH_CODE)
        return fail(why, "some of its region was only counted, and a mix needs every address");
    if (own->runs->is_marked && !own->has_met_marker)
        return pass_by(own, code, table, why);
    own->taken += code->instructions;
    return !code->word_count || send(own, code, table, false, why);
}

static bool restart(void *context, failure *why)
{
    (void)why;
    feed *const own = context;
    own->has_met_marker = true;
    if (own->runs->is_marked)
        return true;
    own->runs->is_marked = true;
    pthread_mutex_lock(&own->all->lock);
    own->all->found_marker = true;
    pthread_cond_signal(&own->all->has_news);
    pthread_mutex_unlock(&own->all->lock);
    return true;
}

static bool check_outcome(const workload *work, failure *why)
{
    const int status = work->outcome.exit_status;
    if (work->outcome.interrupted)
        return true;
    if (status > EXIT_SIGNAL_BASE)
        return fail_with(why, status, "the program ended with status %d, as after signal %d (%s)", status,
                         status - EXIT_SIGNAL_BASE, strsignal(status - EXIT_SIGNAL_BASE));
    if (status)
        return fail_with(why, status, "the program exited with status %d", status);
    return work->instructions || fail(why, "no instruction ran in its region");
}

static void *execute(void *context)
{
    feed *const own = context;
    feeds *const all = own->all;
    workload *const work = &own->runs->work;
    const workload before = *work;
    work->outcome = (outcome){.exit_status = before.outcome.exit_status};
    failure why;
    const consumer sink = {.context = own, .take = take, .pass_by = pass_by, .restart = restart};
    const bool good = workload_execute(work, &sink, &why) && check_outcome(work, &why);
    /* The first execution stands for all, since a later one may be cut short. */
    if (before.executions) {
        text_list_free(&work->outcome.warnings);
        text_list_free(&work->outcome.code_files);
        work->outcome = before.outcome;
        work->instructions = before.instructions;
    }
    pthread_mutex_lock(&all->lock);
    if (!good && !all->has_failed && !(all->is_closing && before.executions)) {
        all->has_failed = true;
        all->why = why;
        failure_locate(&all->why, "%s", own->runs->title);
        interrupt_self();
    }
    own->has_ended = true;
    pthread_cond_signal(&all->has_news);
    pthread_mutex_unlock(&all->lock);
    return NULL;
}

static void start(feed *own)
{
    block_table_release(&own->table);
    parcel_packer_release(&own->packer);
    own->packer.core = own->runs->rank;
    own->taken = 0;
    own->has_ended = own->has_met_marker = false;
    if (pthread_create(&own->thread, NULL, execute, own) != 0)
        out_of_memory();
    own->is_running = true;
}

feeds *feeds_open(mix_workload *workloads, size_t count)
{
    feeds *const all = allocate(1, sizeof *all + count * sizeof(feed));
    pthread_mutex_init(&all->lock, NULL);
    pthread_cond_init(&all->has_news, NULL);
    all->count = count;
    for (size_t i = 0; i < count; i++) {
        all->each[i].all = all;
        all->each[i].runs = &workloads[i];
        pthread_cond_init(&all->each[i].has_room, NULL);
        start(&all->each[i]);
    }
    return all;
}

static void forget_kept(feed *own)
{
    while (own->kept_count)
        parcel_release(&own->kept[--own->kept_count]);
}

static void keep(feed *own, const stretch *code)
{
    own->kept_words += code->word_count;
    if (own->kept_words > MOST_KEPT_WORDS) {
        forget_kept(own);
        return;
    }
    own->kept = reserve(own->kept, &own->kept_capacity, own->kept_count + 1, sizeof(parcel));
    parcel_copy_code(&own->kept[own->kept_count++], code);
}

static delivery_kind replay(feed *own, stretch *code)
{
    if (own->replayed == own->kept_count) {
        own->replayed = 0;
        return DELIVERY_END;
    }
    *code = own->kept[own->replayed++].code;
    return DELIVERY_CODE;
}

/* DELIVERY_CODE stands for any parcel. */
static delivery_kind wait_for_parcel(feed *own)
{
    feeds *const all = own->all;
    pthread_mutex_lock(&all->lock);
    own->returned += own->holds_parcel;
    if (own->sent - own->returned <= PARCELS_ON_THEIR_WAY / 2)
        pthread_cond_signal(&own->has_room);
    all->awaited = own;
    while (own->sent == own->returned && !own->has_ended && !all->has_failed && !all->found_marker)
        pthread_cond_wait(&all->has_news, &all->lock);
    all->awaited = NULL;
    const delivery_kind kind = all->has_failed || all->found_marker ? DELIVERY_STOP
                               : own->sent == own->returned         ? DELIVERY_END
                                                                    : DELIVERY_CODE;
    pthread_mutex_unlock(&all->lock);
    own->holds_parcel = kind == DELIVERY_CODE;
    return kind;
}

delivery_kind feeds_deliver(feeds *all, size_t core, stretch *code)
{
    feed *const own = &all->each[core];
    if (!own->is_running && own->kept_count)
        return replay(own, code);
    if (!own->is_running && interrupt_signal())
        return DELIVERY_STOP;
    if (!own->is_running)
        start(own);
    const delivery_kind kind = wait_for_parcel(own);
    if (kind == DELIVERY_END) {
        pthread_join(own->thread, NULL);
        own->is_running = false;
        own->is_repeat = true;
    }
    if (kind != DELIVERY_CODE)
        return interrupt_signal() ? DELIVERY_STOP : kind;
    const parcel *const next = &own->ring[own->returned % PARCELS_ON_THEIR_WAY];
    parcel_unpack_blocks(next, &own->table);
    *code = next->code;
    if (next->is_outside)
        return DELIVERY_OUTSIDE;
    keep(own, code);
    return DELIVERY_CODE;
}

const block_table *feeds_table(const feeds *all, size_t core)
{
    return &all->each[core].table;
}

bool feeds_renumber(const feeds *all, size_t core)
{
    return all->each[core].kept_count == 0;
}

static void release_feed(feed *own)
{
    if (own->is_running)
        pthread_join(own->thread, NULL);
    pthread_cond_destroy(&own->has_room);
    for (size_t i = 0; i < PARCELS_ON_THEIR_WAY; i++)
        parcel_release(&own->ring[i]);
    forget_kept(own);
    free(own->kept);
    parcel_packer_release(&own->packer);
    block_table_release(&own->table);
}

bool feeds_close(feeds *all, bool *found_marker, failure *why)
{
    pthread_mutex_lock(&all->lock);
    all->is_closing = true;
    for (size_t i = 0; i < all->count; i++)
        pthread_cond_signal(&all->each[i].has_room);
    pthread_mutex_unlock(&all->lock);
    for (size_t i = 0; i < all->count; i++)
        release_feed(&all->each[i]);
    const bool good = !all->has_failed;
    if (!good)
        *why = all->why;
    *found_marker = all->found_marker;
    pthread_cond_destroy(&all->has_news);
    pthread_mutex_destroy(&all->lock);
    free(all);
    return good;
}
