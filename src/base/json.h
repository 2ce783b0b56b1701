/* Small conveniences on top of Jansson. The readers take anything, and give NaN, "" or NULL for what is not
 * there, so that a damaged file cannot crash what draws it. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include "base/failure.h"

#include <jansson.h>
#include <stdint.h>

/* Null if it is not finite. */
json_t *make_number(double value);
json_t *make_count(uint64_t value);
/* Bytes that are not UTF-8 are written as \xNN. */
json_t *make_text(const char *text);
/* From a list that ends with NULL; an empty array for NULL. */
json_t *make_texts(char *const *texts);

/* These take the value over. */
void put(json_t *object, const char *key, json_t *value);
void push(json_t *array, json_t *value);

double number_of(const json_t *value);
const char *text_of(const json_t *value);
double number_at(const json_t *object, const char *key);
const char *text_at(const json_t *object, const char *key);

/* NULL on failure. `format` is the newest version of the document that can be read. */
json_t *parse_document(const char *text, int format, failure *why);
json_t *read_document(const char *path, int format, failure *why);
bool write_document(const json_t *document, const char *path, failure *why);

#endif
