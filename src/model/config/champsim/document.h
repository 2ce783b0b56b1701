/* Takes values out of a ChampSim configuration. It remembers which, so that the rest can be named as ignored.
 */
#ifndef MODEL_CONFIG_CHAMPSIM_DOCUMENT_H
#define MODEL_CONFIG_CHAMPSIM_DOCUMENT_H

#include "base/json.h"

typedef struct document {
    json_t *root;
    json_t *taken;    /* The keys, under the address of their object */
    json_t *key_sets; /* Their layers */
    bool good;        /* Reading goes on after a failure, with defaults. `why` keeps the first */
    failure *why;
} document;

/* The objects that describe one thing. A key in an earlier layer hides the same in a later one. */
typedef struct key_set {
    document *file;
    const char *name; /* For messages */
    json_t *layers;
} key_set;

/* Takes `root` over. */
document document_of(json_t *root, failure *why);
void document_release(document *file);
/* False, as `fail` is. */
bool document_refuse(document *file, const char *format, ...) __attribute__((format(printf, 2, 3)));
void document_take(document *file, const json_t *object, const char *key);
bool document_took_from(const document *file, const json_t *object);
/* As phrases with commas between them, to be freed. NULL if every key was taken. */
char *document_list_untaken(const document *file);

/* The document owns these. */
key_set key_set_new(document *file, const char *name);
/* The top level's object under `key`, or for NULL the top level itself. */
key_set key_set_at(document *file, const char *key);
/* Does nothing unless `layer` is an object. */
void key_set_add(key_set to, json_t *layer);

/* NULL if it is not there. Only the second counts the key as honoured. */
json_t *peek_value(key_set from, const char *key);
json_t *take_value(key_set from, const char *key);
/* Of two keys for one value, `first` if it is there, or else `second`. */
const char *either_key(key_set from, const char *first, const char *second);

/* These give `initial` for a key that is missing or refused. */
double peek_whole(key_set from, const char *key, double least, double initial);
double take_whole(key_set from, const char *key, double least, double initial);
/* Of 1 or more, as a number or as a text such as "32kB". */
double take_bytes(key_set from, const char *key, double initial);
/* Of 0 or more, whole or not. */
double take_time(key_set from, const char *key, double initial);
double peek_megahertz(key_set from, const char *key, double initial);
double take_megahertz(key_set from, const char *key, double initial);

#endif
