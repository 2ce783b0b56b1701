#include "cli/designs.h"

#include "model/machine_file.h"

#include <stdlib.h>
#include <string.h>

bool load_parts(const options *given, part_list *parts, failure *why)
{
    *parts = parts_built_in();
    for (size_t i = 0; i < given->plugins.count; i++)
        if (!parts_load_plugin(parts, given->plugins.items[i], why))
            return false;
    return true;
}

bool apply_sets(const options *given, const part_list *parts, machine_config *config, failure *why)
{
    for (size_t i = 0; i < given->sets.count; i++)
        if (!config_assign(config, parts, given->sets.items[i], why))
            return fail_at(why, "--set");
    return true;
}

/* Replaces each design by one per value. */
static bool multiply(experiment *test, const part_list *parts, const parameter *varied,
                     const text_list *values, failure *why)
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
            format_text("%s%s%s=%s", from->name, *from->name ? " " : "", varied->key, value), from->config};
        good = config_set(&test->designs[i].config, parts, varied->key, value, why);
    }
    for (size_t i = 0; i < old_count; i++)
        free(old[i].name);
    free(old);
    return good;
}

static bool vary(experiment *test, const part_list *parts, const char *specification, bool *was_varied,
                 failure *why)
{
    const char *const equals = strchr(specification, '=');
    if (!equals)
        return fail(why, "'%s' is not of the form KEY=A,B,...", specification);
    char *const key = must_have(strndup(specification, (size_t)(equals - specification)));
    const parameter *const varied = parameter_find(trim(key), why);
    free(key);
    if (!varied)
        return false;
    if (was_varied[varied - parameters])
        return fail(why, "%s is varied twice; list all its values at once", varied->key);
    was_varied[varied - parameters] = true;
    text_list values = split_text(equals + 1, ',');
    const bool good = multiply(test, parts, varied, &values, why);
    text_list_free(&values);
    return good;
}

bool finish_designs(const options *given, const part_list *parts, experiment *test, failure *why)
{
    if (test->design_count > MAX_DESIGNS)
        return fail(why, "more than %d machines, which is the limit", MAX_DESIGNS);
    /* A name that all machines share tells them apart no better than none. */
    if (test->design_count == 1 && given->varies.count)
        test->designs[0].name[0] = '\0';
    bool *const was_varied = allocate(parameter_count, sizeof(bool));
    bool good = true;
    for (size_t i = 0; i < test->design_count && good; i++)
        good = apply_sets(given, parts, &test->designs[i].config, why);
    for (size_t i = 0; i < given->varies.count && good; i++)
        good = vary(test, parts, given->varies.items[i], was_varied, why) || fail_at(why, "--vary");
    free(was_varied);
    for (size_t i = 0; i < test->design_count && good; i++)
        good =
            machine_check(&test->designs[i].config, why) || fail_at(why, "machine %s", test->designs[i].name);
    return good;
}

static bool build(const options *given, const part_list *parts, experiment *test, failure *why)
{
    const size_t count = given->machines.count ? given->machines.count : 1;
    test->designs = allocate(count, sizeof(design));
    for (size_t i = 0; i < count; i++) {
        test->designs[test->design_count++].name =
            copy_text(given->machines.count ? given->machines.items[i] : "modern");
        if (!machine_load(&test->designs[i].config, parts, test->designs[i].name, why))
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
