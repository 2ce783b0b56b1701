#include "base/json.h"

#include "base/memory.h"
#include "base/output_file.h"
#include "base/text_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DOCUMENT_LIMIT = 1 << 28 };

json_t *make_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *make_count(uint64_t value)
{
    return json_integer((json_int_t)value);
}

json_t *make_text(const char *text)
{
    char *const valid = allocate(4 * strlen(text) + 1, 1);
    for (char *to = valid; *text;) {
        const size_t length = utf8_length(text);
        to = length ? mempcpy(to, text, length) : to + sprintf(to, "\\x%02x", (unsigned char)*text);
        text += length ? length : 1;
    }
    json_t *const string = json_string(valid);
    free(valid);
    return string;
}

json_t *make_texts(char *const *texts)
{
    json_t *const array = json_array();
    for (; texts && *texts; texts++)
        push(array, make_text(*texts));
    return array;
}

void put(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) != 0)
        out_of_memory();
}

void push(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) != 0)
        out_of_memory();
}

double number_of(const json_t *value)
{
    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *text_of(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "";
}

double number_at(const json_t *object, const char *key)
{
    return number_of(json_object_get(object, key));
}

const char *text_at(const json_t *object, const char *key)
{
    return text_of(json_object_get(object, key));
}

json_t *parse_document(const char *text, int format, failure *why)
{
    json_error_t error;
    json_t *const document = json_loads(text, 0, &error);
    const double found = number_at(document, "format");
    if (found >= 1 && found <= format)
        return document;
    if (!document)
        failure_set(why, EXIT_WARMBIT_FAILED, "it is damaged or not JSON (line %d: %s)", error.line,
                    error.text);
    else if (found > format)
        failure_set(why, EXIT_WARMBIT_FAILED,
                    "it has format %g, from a newer Warmbit; this one reads up to %d", found, format);
    else
        failure_set(why, EXIT_WARMBIT_FAILED, "it was not written by Warmbit: it has no \"format\" number");
    json_decref(document);
    return NULL;
}

json_t *read_document(const char *path, int format, failure *why)
{
    char *const text = read_text_file(path, DOCUMENT_LIMIT, why);
    json_t *const document = text ? parse_document(text, format, why) : NULL;
    if (text && !document)
        failure_locate(why, "cannot read %s", path);
    free(text);
    return document;
}

bool write_document(const json_t *document, const char *path, failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    json_dumpf(document, file.stream, JSON_INDENT(1) | JSON_REAL_PRECISION(15));
    fputc('\n', file.stream);
    return output_commit(&file, why);
}
