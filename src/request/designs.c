#include "request/designs.h"

#include "model/building/build.h"
#include "model/champsim/log.h"
#include "model/config/machine_file.h"
#include "model/config/overruled.h"
#include "model/parts/loader.h"

#include <stdlib.h>
#include <string.h>

bool load_parts(const options *given, part_list *parts, failure *why)
{
    *parts = parts_built_in();
    build_set_quiet(given->quiet);
    if (!module_log_choose(given->module_log, why))
        return false;
    for (size_t i = 0; i < given->plugins.count; i++)
        if (!parts_load_plugin(parts, given->plugins.items[i], why))
            return false;
    return true;
}

/* The key of KEY=VALUE as Warmbit spells it; NULL on failure. */
static char *key_of(const part_list *parts, const char *assignment, failure *why)
{
    char *const typed = must_have(strndup(assignment, strcspn(assignment, "=")));
    char *const key = config_key(parts, trim(typed), why);
    free(typed);
    return key;
}

/* `config` has had them all, so one that would still change it was overruled by a later one. */
static bool check_not_overruled(const part_list *parts, const machine_config *config, const char *assignment,
                                failure *why)
{
    machine_config again = *config;
    return config_assign(&again, parts, assignment, why) &&
           (config_compare(&again, config, "") == SAME_MACHINE ||
            fail(why, "%s is overruled by a later value for the same key; give one", assignment));
}

bool apply_sets(const options *given, const part_list *parts, machine_config *config, failure *why)
{
    bool good = true;
    for (size_t i = 0; i < given->sets.count && good; i++)
        good = config_assign(config, parts, given->sets.items[i], why);
    for (size_t i = 0; i < given->sets.count && good; i++)
        good = check_not_overruled(parts, config, given->sets.items[i], why);
    return good || fail_at(why, "--set");
}

/* Replaces each design by one per value. */
static bool multiply(experiment *test, const part_list *parts, const char *key, const text_list *values,
                     failure *why)
{
    if (test->design_count * values->count > MAX_DESIGNS)
        return fail(why, "that makes more than %d machines, which is the limit", MAX_DESIGNS);
    design *const old = test->designs;
    const size_t old_count = test->design_count;
    test->design_count *= values->count;
    test->designs = allocate(test->design_count, sizeof(design));
    bool good = true;
    for (size_t i = 0; i < test->design_count && good; i++) {
        const design *const from = &old[i / values->count];
        const char *const value = values->items[i % values->count];
        test->designs[i] = (design){
            format_text("%s%s%s=%s", from->name, *from->name ? " " : "", key, value), from->config, {0}};
        for (size_t n = 0; n < from->notes.count; n++)
            text_list_add(&test->designs[i].notes, copy_text(from->notes.items[n]));
        good = config_set(&test->designs[i].config, parts, key, value, why);
    }
    for (size_t i = 0; i < old_count; i++)
        design_release(&old[i]);
    free(old);
    return good;
}

/* Adds its key to `varied`. */
static bool vary(experiment *test, const part_list *parts, const char *specification, text_list *varied,
                 failure *why)
{
    const char *const equals = strchr(specification, '=');
    if (!equals)
        return fail(why, "'%s' is not of the form KEY=A,B,...", specification);
    char *const key = key_of(parts, specification, why);
    if (!key)
        return false;
    const bool is_repeated = text_list_holds(varied, key);
    text_list_add(varied, key);
    if (is_repeated)
        return fail(why, "%s is varied twice; list all its values at once", key);
    text_list values = split_text(equals + 1, ',');
    const bool good = multiply(test, parts, key, &values, why);
    text_list_free(&values);
    return good;
}

/* A key that counts in one of the machines was given for that one. */
static void note_if_overruled(design *designs, size_t count, const char *key)
{
    for (size_t i = 0; i < count; i++)
        if (!config_overruling(&designs[i].config, key))
            return;
    for (size_t i = 0; i < count; i++)
        config_note_overruling(&designs[i].config, key, &designs[i].notes);
}

/* A parameter of a part that no machine has would do nothing. */
static bool check_used(design *designs, size_t count, const part_list *parts, const text_list *assignments,
                       failure *why)
{
    bool is_used = true;
    for (size_t i = 0; i < assignments->count && is_used; i++) {
        char *const key = key_of(parts, assignments->items[i], why);
        is_used = false;
        for (size_t d = 0; d < count && key && !is_used; d++)
            is_used = config_uses_key(&designs[d].config, key);
        if (key && !is_used)
            failure_set(why, EXIT_WARMBIT_FAILED,
                        "%s would have no effect, since no machine has that part there", key);
        if (is_used)
            note_if_overruled(designs, count, key);
        free(key);
    }
    return is_used;
}

/* Where " KEY=" last begins in a name, or else its start. */
static char *varied_in(char *name, const char *key)
{
    char *const token = format_text(" %s=", key), *found = name;
    for (char *next = name; (next = strstr(next, token)); next++)
        found = next;
    free(token);
    return found;
}

/* Takes the varied keys that it has no use for out of its name. Returns whether there were any. */
static bool forget_unused(design *one, const text_list *varied)
{
    bool found = false;
    char *end = one->name + strlen(one->name);
    for (size_t i = varied->count; i-- > 0;) {
        const char kept = *end;
        *end = '\0';
        char *const start = varied_in(one->name, varied->items[i]);
        *end = kept;
        if (!config_uses_key(&one->config, varied->items[i])) {
            const char *const rest = end + (start == one->name && *end == ' ');
            memmove(start, rest, strlen(rest) + 1);
            found = true;
        }
        end = start;
    }
    return found;
}

/* Varying a part's parameter makes no more of a machine that lacks the part. */
static void drop_repeats(experiment *test, const text_list *varied)
{
    size_t kept = 0;
    for (design *one = test->designs; one < test->designs + test->design_count; one++) {
        bool is_repeat = false;
        const bool may_repeat = forget_unused(one, varied);
        for (const design *other = test->designs; other < test->designs + kept && may_repeat; other++)
            is_repeat |= !strcmp(other->name, one->name) &&
                         config_compare(&other->config, &one->config, "") == SAME_MACHINE;
        if (is_repeat)
            design_release(one);
        else
            test->designs[kept++] = *one;
    }
    test->design_count = kept;
}

bool check_sets_used(const options *given, const part_list *parts, const machine_config *config,
                     text_list *notes, failure *why)
{
    design alone = {.config = *config, .notes = *notes};
    const bool are_used = check_used(&alone, 1, parts, &given->sets, why);
    *notes = alone.notes;
    return are_used;
}

bool finish_designs(const options *given, const part_list *parts, experiment *test, failure *why)
{
    if (test->design_count > MAX_DESIGNS)
        return fail(why, "more than %d machines, which is the limit", MAX_DESIGNS);
    /* A name that all machines share tells them apart no better than none. */
    if (test->design_count == 1 && given->varies.count)
        test->designs[0].name[0] = '\0';
    text_list varied = {0};
    bool good = true;
    for (size_t i = 0; i < test->design_count && good; i++)
        good = apply_sets(given, parts, &test->designs[i].config, why);
    for (size_t i = 0; i < given->varies.count && good; i++)
        good = vary(test, parts, given->varies.items[i], &varied, why) || fail_at(why, "--vary");
    for (size_t i = 0; i < given->sets.count && good; i++) {
        char *const key = key_of(parts, given->sets.items[i], why);
        good = key && (!text_list_holds(&varied, key) ||
                       fail(why, "%s is both set and varied; list all its values under --vary", key));
        free(key);
    }
    good = good && check_used(test->designs, test->design_count, parts, &given->sets, why) &&
           check_used(test->designs, test->design_count, parts, &given->varies, why);
    if (good)
        drop_repeats(test, &varied);
    text_list_free(&varied);
    for (size_t i = 0; i < test->design_count && good; i++)
        good =
            machine_check(&test->designs[i].config, why) || fail_at(why, "machine %s", test->designs[i].name);
    return good;
}

static bool build(const options *given, const part_list *parts, experiment *test, failure *why)
{
    const size_t count = given->machines.count ? given->machines.count : 1;
    if (given->machine_names.count && given->machine_names.count != count)
        return fail(why, "give --machine-name once for each machine, or not at all");
    test->designs = allocate(count, sizeof(design));
    for (size_t i = 0; i < count; i++) {
        const char *const source_name = given->machines.count ? given->machines.items[i] : "modern";
        test->designs[test->design_count++].name =
            copy_text(given->machine_names.count ? given->machine_names.items[i] : source_name);
        if (!machine_load(&test->designs[i].config, parts, source_name, &test->designs[i].notes, why))
            return false;
    }
    return finish_designs(given, parts, test, why);
}

bool add_designs(const options *given, experiment *test, failure *why)
{
    part_list parts;
    const bool good = load_parts(given, &parts, why) && build(given, &parts, test, why);
    parts_release(&parts);
    return good;
}
