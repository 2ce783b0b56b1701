#include "cli/commands.h"
#include "model/config/machine_file.h"
#include "model/config/presets.h"
#include "report/text.h"
#include "request/designs.h"

bool command_machine(const options *given, int *status, failure *why)
{
    *status = 0;
    if (given->argument_count > 1)
        return fail(why, "'warmbit machine' takes one name or file");
    if (given->argument_count == 0 && given->sets.count == 0) {
        for (size_t i = 0; i < preset_count; i++)
            printf("%-14s%s\n", presets[i].name, presets[i].summary);
        return true;
    }
    const char *const name = given->argument_count ? given->arguments[0] : "modern";
    part_list parts;
    machine_config config;
    text_list notes = {0};
    const bool good = load_parts(given, &parts, why) && machine_load(&config, &parts, name, &notes, why) &&
                      apply_sets(given, &parts, &config, why) &&
                      check_sets_used(given, &parts, &config, &notes, why) &&
                      (machine_check(&config, why) || fail_at(why, "machine %s", name));
    if (good) {
        machine_print(stdout, &config, &parts);
        print_warning_list(stderr, &notes);
    }
    text_list_free(&notes);
    parts_release(&parts);
    return good;
}
