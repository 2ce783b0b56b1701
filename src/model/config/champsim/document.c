#include "model/config/champsim/document.h"

#include "base/memory.h"
#include "base/quantity.h"
#include "base/text_builder.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

typedef struct number_rule {
    double least, most;
    bool is_whole;
    quantity_kind spelling; /* Of a whole number in a text */
} number_rule;

static const double LARGEST_NUMBER = 1e12;

document document_of(json_t *root, failure *why)
{
    return (document){
        .root = root, .taken = json_object(), .key_sets = json_array(), .good = true, .why = why};
}

void document_release(document *file)
{
    json_decref(file->key_sets);
    json_decref(file->taken);
    json_decref(file->root);
}

bool document_refuse(document *file, const char *format, ...)
{
    if (!file->good)
        return false;
    char cause[sizeof file->why->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    file->good = false;
    return fail(file->why, "%s", cause);
}

static short_text address_of(const json_t *object)
{
    short_text address;
    snprintf(address.text, sizeof address.text, "%p", (const void *)object);
    return address;
}

/* NULL if none was. */
static json_t *keys_taken(const document *file, const json_t *object)
{
    return json_object_get(file->taken, address_of(object).text);
}

void document_take(document *file, const json_t *object, const char *key)
{
    if (!keys_taken(file, object))
        put(file->taken, address_of(object).text, json_object());
    put(keys_taken(file, object), key, json_true());
}

bool document_took_from(const document *file, const json_t *object)
{
    return keys_taken(file, object);
}

static bool holds_only_objects(const json_t *value)
{
    size_t count = 0;
    while (json_is_object(json_array_get(value, count)))
        count++;
    return json_is_object(value) || (json_is_array(value) && count == json_array_size(value));
}

static bool says_nothing_of_the_machine(const char *key)
{
    return !strcmp(key, "name") || !strcmp(key, "executable_name") || !strcmp(key, "heartbeat_frequency");
}

/* To be freed; NULL if there are none. A file may have a hundred thousand, too many for join_texts. */
static char *joined(const text_list *phrases)
{
    if (!phrases->count)
        return NULL;
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    for (size_t i = 0; i < phrases->count; i++)
        fprintf(stream, "%s%s", i ? ", " : "", phrases->items[i]);
    return text_end(&builder);
}

/* NOLINTNEXTLINE(misc-no-recursion): Jansson limits the depth */
static void list_untaken(const document *file, text_list *phrases, const char *path, json_t *value)
{
    size_t index;
    const char *key;
    json_t *inner;
    json_array_foreach(value, index, inner)
    {
        const char *const name = text_at(inner, "name");
        char *const place =
            *name ? format_text("%s[%.60s]", path, name) : format_text("%s[%zu]", path, index);
        list_untaken(file, phrases, place, inner);
        free(place);
    }
    text_list keys = {0};
    json_object_foreach(value, key, inner)
    {
        char *const place = format_text("%.200s%s%.60s", path, *path ? "." : "", key);
        list_untaken(file, phrases, place, inner);
        free(place);
        if (!holds_only_objects(inner) && !says_nothing_of_the_machine(key) &&
            !json_object_get(keys_taken(file, value), key))
            text_list_add(&keys, copy_text(key));
    }
    char *const names = joined(&keys);
    if (names)
        text_list_add(phrases, *path ? format_text("%s (%s)", path, names) : copy_text(names));
    free(names);
    text_list_free(&keys);
}

char *document_list_untaken(const document *file)
{
    text_list phrases = {0};
    list_untaken(file, &phrases, "", file->root);
    char *const list = joined(&phrases);
    text_list_free(&phrases);
    return list;
}

key_set key_set_new(document *file, const char *name)
{
    const key_set made = {.file = file, .name = name, .layers = json_array()};
    push(file->key_sets, made.layers);
    return made;
}

key_set key_set_at(document *file, const char *key)
{
    const key_set made = key_set_new(file, key ? key : "");
    key_set_add(made, key ? json_object_get(file->root, key) : file->root);
    return made;
}

void key_set_add(key_set to, json_t *layer)
{
    if (json_is_object(layer))
        push(to.layers, json_incref(layer));
}

json_t *peek_value(key_set from, const char *key)
{
    json_t *value = NULL;
    for (size_t i = 0; i < json_array_size(from.layers) && !value; i++)
        value = json_object_get(json_array_get(from.layers, i), key);
    return value;
}

json_t *take_value(key_set from, const char *key)
{
    json_t *const value = peek_value(from, key), *layer;
    size_t index;
    json_array_foreach(from.layers, index, layer)
    {
        if (json_equal(json_object_get(layer, key), value))
            document_take(from.file, layer, key);
    }
    return value;
}

const char *either_key(key_set from, const char *first, const char *second)
{
    return peek_value(from, first) ? first : second;
}

/* ChampSim copies a text into its C++, where it serves as a number. NaN if it is none. */
static double number_in(const json_t *value, number_rule rule)
{
    if (!json_is_string(value))
        return number_of(value);
    uint64_t whole;
    if (rule.is_whole && parse_quantity(text_of(value), rule.spelling, 0, UINT64_MAX, &whole, &(failure){0}))
        return (double)whole;
    char *end;
    const double number = strtod(text_of(value), &end);
    return *end || end == text_of(value) ? NAN : number;
}

static double checked(key_set from, const char *key, const json_t *value, number_rule rule, double initial)
{
    if (!value)
        return initial;
    const double number = number_in(value, rule);
    const char *const dot = *from.name ? "." : "";
    if (isnan(number))
        document_refuse(from.file, "%s%s%s is not a number", from.name, dot, key);
    else if (number < rule.least || number > rule.most)
        document_refuse(from.file, "%s%s%s is %.15g, but must be at %s %.15g", from.name, dot, key, number,
                        number < rule.least ? "least" : "most", number < rule.least ? rule.least : rule.most);
    else if (rule.is_whole && number != floor(number))
        document_refuse(from.file, "%s%s%s is %.15g, which is not a whole number", from.name, dot, key,
                        number);
    else
        return number;
    return initial;
}

double peek_whole(key_set from, const char *key, double least, double initial)
{
    const number_rule rule = {
        .least = least, .most = LARGEST_NUMBER, .is_whole = true, .spelling = QUANTITY_ENTRIES};
    return checked(from, key, peek_value(from, key), rule, initial);
}

double take_whole(key_set from, const char *key, double least, double initial)
{
    take_value(from, key);
    return peek_whole(from, key, least, initial);
}

double take_bytes(key_set from, const char *key, double initial)
{
    const number_rule rule = {
        .least = 1, .most = LARGEST_NUMBER, .is_whole = true, .spelling = QUANTITY_BYTES};
    return checked(from, key, take_value(from, key), rule, initial);
}

double take_time(key_set from, const char *key, double initial)
{
    return checked(from, key, take_value(from, key), (number_rule){.most = LARGEST_NUMBER}, initial);
}

double peek_megahertz(key_set from, const char *key, double initial)
{
    /* ChampSim's clocks count picoseconds. */
    return checked(from, key, peek_value(from, key), (number_rule){.least = 1e-3, .most = 1e6}, initial);
}

double take_megahertz(key_set from, const char *key, double initial)
{
    take_value(from, key);
    return peek_megahertz(from, key, initial);
}
