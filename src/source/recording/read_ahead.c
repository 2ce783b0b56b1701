#include "source/recording/read_ahead.h"

#include <pthread.h>
#include <stdlib.h>

enum { SLOTS = MOST_HELD_SEGMENTS + 2 };

typedef enum slot_use { UNUSED, DECODING, READY, HELD } slot_use;

typedef struct slot {
    decoded_segment segment; /* First, so that a segment leads to its slot */
    slot_use use;
    uint32_t number;
    bool is_sound;
    failure why;
} slot;

struct read_ahead {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint32_t wanted, next; /* Segments from the first to before the second are on their way, and no others */
    uint32_t segment_count;
    bool is_closing;
    slot slots[SLOTS];

    /* The thread's own */
    chunk_reader *reader;
    field_list chunks[SEGMENT_CHUNKS];
    word_tables tables;
};

static bool decode(read_ahead *ahead, slot *into)
{
    const uint32_t first = into->number * SEGMENT_CHUNKS;
    bool good = chunk_read(ahead->reader, first + CHUNK_RECORDS, &into->segment.records, &into->why);
    for (uint32_t i = CHUNK_CAST; i < SEGMENT_CHUNKS && good; i++)
        good = chunk_read(ahead->reader, first + i, &ahead->chunks[i], &into->why);
    return good && (words_decode(&ahead->tables, ahead->chunks, &into->segment.code) ||
                    fail_damaged(&into->why, "its code cannot be decoded"));
}

/* A slot that a seek has left behind is as good as unused. */
static slot *free_slot(read_ahead *ahead)
{
    for (slot *one = ahead->slots; one < ahead->slots + SLOTS; one++)
        if (one->use == READY && (one->number < ahead->wanted || one->number >= ahead->next))
            one->use = UNUSED;
    for (slot *one = ahead->slots; one < ahead->slots + SLOTS; one++)
        if (one->use == UNUSED)
            return one;
    return NULL;
}

static void *decode_segments(void *context)
{
    read_ahead *const ahead = context;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->is_closing) {
        slot *const into = ahead->next < ahead->segment_count ? free_slot(ahead) : NULL;
        if (!into) {
            pthread_cond_wait(&ahead->changed, &ahead->lock);
            continue;
        }
        into->use = DECODING;
        into->number = ahead->next++;
        pthread_mutex_unlock(&ahead->lock);
        into->is_sound = decode(ahead, into);
        pthread_mutex_lock(&ahead->lock);
        into->use = READY;
        pthread_cond_broadcast(&ahead->changed);
    }
    pthread_mutex_unlock(&ahead->lock);
    return NULL;
}

read_ahead *read_ahead_new(const chunk_index *index)
{
    read_ahead *const ahead = allocate(1, sizeof *ahead);
    ahead->segment_count = index->count / SEGMENT_CHUNKS;
    ahead->wanted = ahead->next = ahead->segment_count; /* Nothing, until a segment is asked for */
    ahead->reader = chunk_reader_new(index);
    pthread_mutex_init(&ahead->lock, NULL);
    pthread_cond_init(&ahead->changed, NULL);
    if (pthread_create(&ahead->thread, NULL, decode_segments, ahead) != 0)
        out_of_memory();
    return ahead;
}

static slot *ready_slot(read_ahead *ahead, uint32_t number)
{
    for (slot *one = ahead->slots; one < ahead->slots + SLOTS; one++)
        if (one->use == READY && one->number == number && number < ahead->next)
            return one;
    return NULL;
}

const decoded_segment *read_ahead_take(read_ahead *ahead, uint32_t number, failure *why)
{
    pthread_mutex_lock(&ahead->lock);
    if (number < ahead->wanted || number > ahead->next)
        ahead->next = number;
    ahead->wanted = number;
    pthread_cond_broadcast(&ahead->changed);
    slot *found;
    while (!(found = ready_slot(ahead, number)))
        pthread_cond_wait(&ahead->changed, &ahead->lock);
    ahead->wanted++;
    const bool is_sound = found->is_sound;
    found->use = is_sound ? HELD : UNUSED;
    if (!is_sound)
        *why = found->why;
    pthread_mutex_unlock(&ahead->lock);
    return is_sound ? &found->segment : NULL;
}

void read_ahead_give_back(read_ahead *ahead, const decoded_segment *segment)
{
    pthread_mutex_lock(&ahead->lock);
    ((slot *)segment)->use = UNUSED;
    pthread_mutex_unlock(&ahead->lock);
    pthread_cond_broadcast(&ahead->changed);
}

void read_ahead_free(read_ahead *ahead)
{
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->lock);
    ahead->is_closing = true;
    pthread_cond_broadcast(&ahead->changed);
    pthread_mutex_unlock(&ahead->lock);
    pthread_join(ahead->thread, NULL);
    pthread_mutex_destroy(&ahead->lock);
    pthread_cond_destroy(&ahead->changed);
    for (size_t i = 0; i < SLOTS; i++) {
        fields_release(&ahead->slots[i].segment.records);
        segment_words_release(&ahead->slots[i].segment.code);
    }
    for (size_t i = 0; i < SEGMENT_CHUNKS; i++)
        fields_release(&ahead->chunks[i]);
    word_tables_release(&ahead->tables);
    chunk_reader_free(ahead->reader);
    free(ahead);
}
