#include "targets.h"

#include "base/text_file.h"
#include "base/words.h"
#include "cli/simulate.h"
#include "model/config/machine_file.h"
#include "plan/plan_file.h"
#include "plan/simpoint_files.h"
#include "report/html.h"
#include "report/text.h"
#include "request/trials.h"
#include "source/trace/trace_reader.h"
#include "study/weights.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static failure why;

static int as_file(const uint8_t *bytes, size_t size)
{
    const int descriptor = memfd_create("input", 0);
    if (pwrite(descriptor, bytes, size, 0) != (ssize_t)size)
        abort();
    return descriptor;
}

/* A word per line. Options that name files are parsed, but the files are never opened. */
static bool accepts_options(const uint8_t *bytes, size_t size)
{
    char *const text = must_have(strndup((const char *)bytes, size));
    text_list words = split_text(text, '\n');
    char **const copy =
        memcpy(allocate(words.count + 1, sizeof(char *)), words.items, words.count * sizeof(char *));
    options given;
    experiment test = {0};
    bool accepted = options_parse(&given, VALIDATE, copy, &why);
    text_list_free(&given.plugins);
    text_list_free(&given.machines);
    /* Building many machines would only measure the allocator. */
    const bool is_small = given.varies.count <= 1 && size < 200;
    if (!is_small) {
        text_list_free(&given.sets);
        text_list_free(&given.varies);
    }
    accepted = accepted && prepare_experiment(&given, &test, &why) &&
               add_trials(&given, WB_METHOD_GUIDED, &test, &why);
    experiment_release(&test);
    options_release(&given);
    free(copy);
    text_list_free(&words);
    free(text);
    return accepted;
}

static bool accepts_machine(const uint8_t *bytes, size_t size)
{
    char *const text = decode_text((const char *)bytes, size, &why);
    part_list parts = parts_built_in();
    machine_config config;
    text_list notes = {0};
    const bool accepted =
        text && machine_parse(&config, &parts, text, "input", &notes, &why) && config_check(&config, &why);
    text_list_free(&notes);
    parts_release(&parts);
    free(text);
    return accepted;
}

static bool accepts_study(const uint8_t *bytes, size_t size)
{
    char *const text = decode_text((const char *)bytes, size, &why);
    study_file file = {0};
    text_list words = {0};
    bool accepted = text && study_parse(&file, text, "input", &why);
    for (size_t i = 0; i < file.count && accepted; i++) {
        const setting *const command = section_find(&file.sections[i], "command");
        accepted = !command || split_words(command->value, &words, &why);
    }
    text_list_free(&words);
    study_release(&file);
    free(text);
    return accepted;
}

static bool accepts_weights(const uint8_t *bytes, size_t size)
{
    char *const text = decode_text((const char *)bytes, size, &why);
    text_list traces = {0}, weights = {0};
    const bool accepted = text && parse_trace_weights(text, "input", &traces, &weights, &why);
    text_list_free(&traces);
    text_list_free(&weights);
    free(text);
    return accepted;
}

/* Also runs what it reads, since the model trusts its source. */
static bool accepts_trace(const uint8_t *bytes, size_t size)
{
    part_list parts = parts_built_in();
    machine_config config;
    wb_bank *const bank = wb_bank_new();
    machine_load(&config, &parts, "simplescalar", NULL, &why);
    machine *const model = machine_new(&config, bank, NULL, 0, &why);
    const int descriptor = as_file(bytes, size);
    source *const from = trace_open(descriptor, "input", LAYOUT_DETECT, &why);
    stretch code = {0};
    bool accepted = from;
    for (int i = 0; i < 100 && accepted && code.kind != STRETCH_END; i++) {
        accepted = from->type->next(from, 100, &code, &why);
        if (accepted) {
            machine_predict(model, &code, &from->table, true);
            machine_simulate(model, &code, &from->table, (measuring){.weight = 2});
        }
    }
    if (from)
        source_free(from);
    close(descriptor);
    machine_free(model);
    wb_bank_free(bank);
    parts_release(&parts);
    return accepted;
}

/* The same bytes serve as vectors, and as a .simpts and .weights file. */
static bool accepts_bb(const uint8_t *bytes, size_t size)
{
    const int descriptor = as_file(bytes, size);
    char *const path = format_text("/proc/self/fd/%d", descriptor);
    wb_phases *const phases = wb_phases_new(1);
    wb_simpoint chosen[3], *listed;
    size_t count;
    const bool are_points = read_simpoints(path, path, &listed, &count, &why);
    const bool are_vectors =
        read_vectors(descriptor, phases, &count, &why) &&
        (count > 100 || wb_simpoints_choose(phases, COUNT_OF(chosen), chosen, &count) == WB_OK);
    free(listed);
    wb_phases_free(phases);
    free(path);
    close(descriptor);
    return are_points || are_vectors;
}

static json_t *document_of(const uint8_t *bytes, size_t size)
{
    char *const text = decode_text((const char *)bytes, size, &why);
    json_t *const document = text ? parse_document(text, 1, &why) : NULL;
    free(text);
    return document;
}

/* The checksum is put right first, or nothing behind it would ever be reached. */
static bool accepts_plan(const uint8_t *bytes, size_t size)
{
    json_t *const document = document_of(bytes, size);
    if (!document)
        return false;
    char *const checksum = plan_checksum(document);
    put(document, "checksum", make_text(checksum));
    plan loaded;
    const bool accepted = plan_from_json(document, &loaded, &why);
    for (size_t i = 0; accepted && i < 2 * loaded.count; i++) {
        trial one = {.choice = {i % 2 ? WB_WARMUP_BHM : WB_WARMUP_BLRL, i % 2 ? 5 : 0.9, 1, 1}};
        plan_equip(&loaded.selections[i / 2], NULL, &one, &why);
        free((void *)one.config.units);
    }
    plan_release(&loaded);
    free(checksum);
    json_decref(document);
    return accepted;
}

static bool accepts_result(const uint8_t *bytes, size_t size)
{
    json_t *const document = document_of(bytes, size);
    const bool accepted = result_kind_of(document) != RESULT_UNKNOWN;
    if (accepted) {
        char *page;
        FILE *const stream = must_have(open_memstream(&page, &size));
        print_page(stream, document);
        fflush(stream);
        if (strstr(page, "<script"))
            abort();
        print_report(stream, document);
        fclose(stream);
        free(page);
    }
    json_decref(document);
    return accepted;
}

const fuzz_target fuzz_targets[] = {
    {"options", accepts_options},
    {"machine", accepts_machine},
    {"study", accepts_study},
    {"trace", accepts_trace},
    {"bb", accepts_bb},
    {"plan", accepts_plan},
    {"result", accepts_result},
    {"weights", accepts_weights},
    {"recording", accepts_recording},
    {NULL, NULL},
};
