#include "plan/simpoint_files.h"

#include "base/memory.h"
#include "base/output_file.h"
#include "base/text_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FILE_LIMIT = 1 << 22 };

/* A line of either file. */
typedef struct row {
    double value, cluster;
} row;

typedef struct rows {
    row *items;
    size_t count, capacity;
} rows;

static bool is_index(double value)
{
    return value >= 0 && value < 1e9 && value == floor(value);
}

static int by_cluster(const void *left, const void *right)
{
    const double one = ((const row *)left)->cluster, other = ((const row *)right)->cluster;
    return (one > other) - (one < other);
}

static bool parse_row(const char *line, bool is_weight, row *parsed)
{
    char *middle, *end;
    parsed->value = strtod(line, &middle);
    parsed->cluster = strtod(middle, &end);
    return middle != line && end != middle && (*middle == ' ' || *middle == '\t') && !*end &&
           is_index(parsed->cluster) &&
           (is_weight ? parsed->value >= 0 && parsed->value <= 1 : is_index(parsed->value));
}

static bool read_rows(const char *path, bool are_weights, rows *read, failure *why)
{
    char *const text = read_text_file(path, FILE_LIMIT, why);
    bool good = text;
    size_t number = 0;
    for (char *rest = text; rest && good;) {
        char *line = strsep(&rest, "\n");
        line = trim(strsep(&line, "#"));
        number++;
        if (!*line)
            continue;
        read->items = reserve(read->items, &read->capacity, read->count + 1, sizeof(row));
        good = parse_row(line, are_weights, &read->items[read->count++]) ||
               fail(why, "%s:%zu: expected '%s cluster', but found '%.40s'", path, number,
                    are_weights ? "weight" : "interval", line);
    }
    free(text);
    if (good && read->count)
        qsort(read->items, read->count, sizeof(row), by_cluster);
    return good && (read->count || fail(why, "%s is empty", path));
}

static int by_vector(const void *left, const void *right)
{
    const size_t one = ((const wb_simpoint *)left)->vector, other = ((const wb_simpoint *)right)->vector;
    return (one > other) - (one < other);
}

static bool pair_rows(const rows *places, const rows *weights, wb_simpoint *points, failure *why)
{
    double total = 0;
    for (size_t i = 0; i < places->count; i++) {
        if (places->count != weights->count || places->items[i].cluster != weights->items[i].cluster ||
            (i && places->items[i].cluster == places->items[i - 1].cluster))
            return fail(why, "they do not list the same clusters, each once");
        points[i] = (wb_simpoint){(size_t)places->items[i].value, weights->items[i].value};
        total += points[i].weight;
    }
    qsort(points, places->count, sizeof *points, by_vector);
    for (size_t i = 1; i < places->count; i++)
        if (points[i].vector == points[i - 1].vector)
            return fail(why, "interval %zu is listed twice", points[i].vector);
    return total > 0 || fail(why, "every weight is zero");
}

bool read_simpoints(const char *points_path, const char *weights_path, wb_simpoint **points, size_t *count,
                    failure *why)
{
    rows places = {0}, weights = {0};
    bool good = read_rows(points_path, false, &places, why) && read_rows(weights_path, true, &weights, why);
    *count = places.count;
    *points = allocate(places.count, sizeof(wb_simpoint));
    good = good && (pair_rows(&places, &weights, *points, why) ||
                    fail_at(why, "%s and %s", points_path, weights_path));
    free(places.items);
    free(weights.items);
    return good;
}

static bool write_rows(const char *path, bool are_weights, const wb_simpoint *points, size_t count,
                       failure *why)
{
    output_file file;
    if (!output_open(&file, path, why))
        return false;
    for (size_t i = 0; i < count; i++)
        fprintf(file.stream, "%.*f %zu\n", are_weights ? 9 : 0,
                are_weights ? points[i].weight : (double)points[i].vector, i);
    return output_commit(&file, why);
}

bool write_simpoints(const char *points_path, const char *weights_path, const wb_simpoint *points,
                     size_t count, failure *why)
{
    return (!points_path || write_rows(points_path, false, points, count, why)) &&
           (!weights_path || write_rows(weights_path, true, points, count, why));
}
