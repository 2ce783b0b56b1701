#include "plan/plan_file.h"

#include "base/executable.h"
#include "base/hash.h"
#include "base/text_builder.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { HASHED_TRACE_BYTES = 1 << 20 };
static const char *const stream_keys[WB_STREAMS] = {"code", "data", "branches"};

static uint64_t hash_file(uint64_t hash, const char *path, size_t limit)
{
    struct stat status;
    FILE *const file = path && stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    char buffer[1 << 16];
    for (size_t total = 0, size = 1; file && size && total < limit; total += size) {
        size = fread(buffer, 1, sizeof buffer, file);
        hash = hash_bytes(hash, buffer, size);
    }
    if (file)
        fclose(file);
    return hash;
}

char *workload_identity(const workload *work)
{
    failure ignored; /* The run itself will say what is wrong */
    char *const program = work->trace ? NULL : find_executable(work->arguments[0], &ignored);
    uint64_t hash = work->trace ? hash_file(HASH_START, work->trace, HASHED_TRACE_BYTES)
                                : hash_file(HASH_START, program, SIZE_MAX);
    for (size_t i = 1; !work->trace && work->arguments[i]; i++)
        hash = hash_bytes(hash, work->arguments[i], strlen(work->arguments[i]) + 1);
    free(program);
    return format_text("%016" PRIx64, hash);
}

char *plan_checksum(const json_t *document)
{
    char *const text = json_dumps(json_object_get(document, "plan"),
                                  JSON_COMPACT | JSON_SORT_KEYS | JSON_REAL_PRECISION(15));
    char *const checksum = format_text("%016" PRIx64, hash_bytes(HASH_START, text, text ? strlen(text) : 0));
    free(text);
    return checksum;
}

/* "distance:count distance:count": a tenth of the size that arrays would take, in the file and in memory. */
static json_t *histogram_to_json(const wb_histogram *histogram)
{
    text_builder builder;
    FILE *const stream = text_begin(&builder);
    for (size_t i = 0; i < histogram->count; i++)
        fprintf(stream, "%s%" PRIu64 ":%" PRIu64, i ? " " : "", histogram->buckets[i].distance,
                histogram->buckets[i].count);
    char *const text = text_end(&builder);
    json_t *const value = json_string(text);
    free(text);
    return value;
}

static bool histogram_from_json(const json_t *value, wb_histogram *histogram)
{
    const uint64_t most = (uint64_t)1 << 48;
    for (const char *at = text_of(value); *at;) {
        char *end;
        const uint64_t distance = strtoull(at, &end, 10);
        const uint64_t count = *end == ':' ? strtoull(end + 1, &end, 10) : 0;
        if (count == 0 || count > most || distance > most ||
            wb_histogram_append(histogram, distance, count) != WB_OK)
            return false;
        at = end;
    }
    return json_is_string(value);
}

static json_t *unit_to_json(const selection *chosen, size_t index)
{
    const wb_unit *const unit = &chosen->units[index];
    json_t *const entry =
        json_pack("{so so so so}", "first", make_count(unit->first), "length", make_count(unit->length),
                  "weight", make_number(unit->weight), "matches", histogram_to_json(&chosen->matches[index]));
    for (size_t stream = 0; stream < WB_STREAMS; stream++) {
        const wb_reuse_profile *const profile = &chosen->reuse[index].streams[stream];
        put(entry, stream_keys[stream],
            json_pack("{so so so}", "latencies", histogram_to_json(&profile->latencies), "crossings",
                      histogram_to_json(&profile->crossings), "uniques",
                      histogram_to_json(&profile->uniques)));
    }
    return entry;
}

static bool count_at(const json_t *object, const char *key, uint64_t *count)
{
    const json_t *const value = json_object_get(object, key);
    *count = (uint64_t)json_integer_value(value);
    return json_is_integer(value) && json_integer_value(value) >= 0;
}

static bool unit_from_json(const json_t *entry, selection *chosen, size_t index)
{
    wb_unit *const unit = &chosen->units[index];
    unit->weight = number_at(entry, "weight");
    bool good = count_at(entry, "first", &unit->first) && count_at(entry, "length", &unit->length) &&
                histogram_from_json(json_object_get(entry, "matches"), &chosen->matches[index]);
    for (size_t stream = 0; stream < WB_STREAMS && good; stream++) {
        const json_t *const from = json_object_get(entry, stream_keys[stream]);
        wb_reuse_profile *const profile = &chosen->reuse[index].streams[stream];
        good = histogram_from_json(json_object_get(from, "latencies"), &profile->latencies) &&
               histogram_from_json(json_object_get(from, "crossings"), &profile->crossings) &&
               histogram_from_json(json_object_get(from, "uniques"), &profile->uniques);
    }
    return good;
}

json_t *plan_to_json(const plan *made)
{
    json_t *const selections = json_array();
    for (const selection *chosen = made->selections; chosen < made->selections + made->count; chosen++) {
        json_t *const units = json_array();
        for (size_t i = 0; i < chosen->count; i++)
            push(units, unit_to_json(chosen, i));
        push(selections, json_pack("{ss so so so}", "method", wb_method_name(chosen->method), "seed",
                                   make_count(chosen->seed), "unit_intervals",
                                   make_count(chosen->unit_intervals), "units", units));
    }
    json_t *const document = json_pack(
        "{si s{so ss so so so so ss sb so}}", "format", PLAN_FORMAT, "plan", "workload",
        make_text(made->workload), "identity", made->identity, "instructions", make_count(made->instructions),
        "interval", make_count(made->interval), "skip", make_count(made->skip), "limit",
        make_count(made->limit), "recorder", recorder_names[made->recording.recorder], "host_cpu",
        made->recording.shows_host_cpu, "selections", selections);
    char *const checksum = plan_checksum(document);
    put(document, "checksum", make_text(checksum));
    free(checksum);
    return document;
}

static bool selection_from_json(const json_t *entry, selection *chosen)
{
    const json_t *const units = json_object_get(entry, "units");
    chosen->count = json_array_size(units);
    chosen->units = allocate(chosen->count, sizeof(wb_unit));
    chosen->reuse = allocate(chosen->count, sizeof(unit_profile));
    chosen->matches = allocate(chosen->count, sizeof(wb_histogram));
    failure ignored;
    bool good = parse_method(text_at(entry, "method"), &chosen->method, &ignored) &&
                wb_method_has(chosen->method, WB_TRAIT_KNOWS_AHEAD) &&
                count_at(entry, "seed", &chosen->seed) &&
                count_at(entry, "unit_intervals", &chosen->unit_intervals);
    for (size_t i = 0; i < chosen->count && good; i++)
        good = unit_from_json(json_array_get(units, i), chosen, i);
    wb_config config = wb_config_default();
    config.method = chosen->method;
    config.units = chosen->units;
    config.unit_count = chosen->count;
    return good && !wb_config_problem(&config);
}

/* Format 1 names no recorder. It was Valgrind, and each round of a rep instruction counted as an instruction.
 */
static bool recording_from_json(const json_t *body, recording_options *how)
{
    failure ignored;
    *how = (recording_options){.recorder = RECORDER_VALGRIND,
                               .shows_host_cpu = json_is_true(json_object_get(body, "host_cpu")),
                               .counts_rounds = !json_object_get(body, "recorder")};
    return how->counts_rounds || parse_recorder(text_at(body, "recorder"), &how->recorder, &ignored);
}

bool plan_from_json(json_t *document, plan *loaded, failure *why)
{
    const json_t *const body = json_object_get(document, "plan"), *const selections =
                                                                      json_object_get(body, "selections");
    *loaded = (plan){.identity = copy_text(text_at(body, "identity")),
                     .workload = copy_text(text_at(body, "workload"))};
    if (!json_is_object(body))
        return fail(why, "it is not a plan; 'warmbit profile' makes one");
    char *const checksum = plan_checksum(document);
    const bool intact = !strcmp(checksum, text_at(document, "checksum"));
    free(checksum);
    if (!intact)
        return fail(why, "it is damaged: its checksum does not match; make it again with 'warmbit profile'");
    loaded->count = json_array_size(selections);
    loaded->selections = allocate(loaded->count, sizeof(selection));
    bool good = loaded->count && count_at(body, "instructions", &loaded->instructions) &&
                count_at(body, "interval", &loaded->interval) && loaded->interval &&
                count_at(body, "skip", &loaded->skip) && count_at(body, "limit", &loaded->limit);
    good = good && recording_from_json(body, &loaded->recording);
    for (size_t i = 0; i < loaded->count && good; i++)
        good = selection_from_json(json_array_get(selections, i), &loaded->selections[i]);
    return good || fail(why, "it is damaged: a value is missing or out of range");
}

bool plan_read(const char *path, plan *loaded, failure *why)
{
    json_t *const document = read_document(path, PLAN_FORMAT, why);
    const bool good =
        document && (plan_from_json(document, loaded, why) || fail_at(why, "cannot use the plan %s", path));
    json_decref(document);
    return good;
}
