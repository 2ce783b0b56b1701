#include "model/champsim/glue.h"

#include "base/text_builder.h"
#include "model/building/build.h"
#include "model/champsim/code_text.h"
#include "model/champsim/lacks.h"
#include "model/champsim/tree.h"

#include <glob.h>
#include <string.h>

enum { SETS, WAYS, MSHRS, QUEUE, LATENCY, FIGURES };

static const char *const level_names[CACHE_LEVELS] = {
    [L1I] = "L1I", [L1D] = "L1D", [L2] = "L2C", [LLC] = "LLC"};
static const char *const figure_names[FIGURES] = {"SET", "WAY", "MSHR_SIZE", "PQ_SIZE", "LATENCY"};
static const uint32_t champsim_figures[CACHE_LEVELS][FIGURES] = {[L1I] = {64, 8, 8, 32, 4},
                                                                 [L1D] = {64, 12, 16, 8, 5},
                                                                 [L2] = {1024, 8, 32, 16, 10},
                                                                 [LLC] = {2048, 16, 64, 32, 20}};

/* adapter/library.hpp has its own of these, so that each copy prints to the log and has its own numbers. */
static const char wrapping[] =
    "-Wl,--wrap=stdout,--wrap=stderr,--wrap=printf,--wrap=vprintf,--wrap=puts,--wrap=putchar,"
    "--wrap=__printf_chk,--wrap=__vprintf_chk,--wrap=_ZSt4cout,--wrap=_ZSt4cerr,--wrap=_ZSt4clog,"
    "--wrap=_ZNSt3__14coutE,--wrap=_ZNSt3__14cerrE,--wrap=_ZNSt3__14clogE,"
    "--wrap=rand,--wrap=srand,--wrap=random,--wrap=srandom";

uint32_t glue_queue_size(const machine_config *config, structure level)
{
    /* A queue also holds what waits for a tag check, so it cannot be left out. */
    return config->caches[level].prefetch_queue ? config->caches[level].prefetch_queue
                                                : champsim_figures[level][QUEUE];
}

static uint32_t figure_of(const machine_config *config, structure level, size_t figure)
{
    const cache_config *const own = config ? &config->caches[level] : NULL;
    if (!own || !own->size)
        return champsim_figures[level][figure];
    const uint32_t figures[FIGURES] = {own->size / own->ways / own->line, own->ways, own->mshrs,
                                       glue_queue_size(config, level), own->latency};
    return figures[figure];
}

/* What follows the name where the module defines it, up to a line's end. NULL if it does not. */
static const char *macro_value(const module_sources *module, const char *name)
{
    for (const char *line = module->macros; *line; line = strchr(line, '\n') + 1) {
        const char *const defined = directive_operand(line, "define");
        if (defined && word_length(defined) == strlen(name) && !strncmp(defined, name, strlen(name)))
            return defined + strlen(name);
    }
    return NULL;
}

/* Only those that it names, so that few machines need a build of their own. */
static void print_shapes(FILE *stream, const module_sources *module, const module_traits *traits,
                         placement place)
{
    for (structure level = L1I; level <= LLC; level++)
        for (size_t figure = 0; figure < FIGURES; figure++) {
            char *const name = format_text("%s_%s", level_names[level], figure_names[figure]);
            const bool is_own = place.config && place.where <= LLC && level == traits->level;
            if (sources_mention(module, name) && !macro_value(module, name))
                fprintf(stream, "#define %s %u\n", name,
                        figure_of(place.config, is_own ? place.where : level, figure));
            free(name);
        }
}

static void print_members(FILE *stream, const module_sources *module, bool of_core)
{
    fprintf(stream, "#define WB_%s_MEMBERS", of_core ? "CORE" : "CACHE");
    for (const defined_member *one = module->members; one < module->members + module->member_count; one++) {
        for (const char *letter = one->declaration; *letter && one->is_of_core == of_core; letter++)
            fprintf(stream, "%s%c", letter == one->declaration ? " " : "",
                    *letter == '\n' || *letter == '\r' ? ' ' : *letter);
        fputs(one->is_of_core == of_core ? ";" : "", stream);
    }
    fputc('\n', stream);
}

/* The macros that adapter/champsim.hpp describes. */
static char *figures_header(const module_sources *module, const module_traits *traits, placement place)
{
    const char *const tree = module->tree;
    const bool has_types = tree_has_address_types(tree);
    const bool has_rows = !has_types && traits->is_from_championship && !tree_has(tree, "inc/operable.h");
    const bool has_old_names =
        tree ? !has_types && !tree_mentions(tree, "inc/channel.h", "enum class access_type")
             : !sources_mention(module, "access_type");
    const cache_config *const own =
        place.config && place.where <= LLC ? &place.config->caches[place.where] : NULL;
    text_builder text;
    FILE *const stream = text_begin(&text);
    fprintf(stream, "#define WB_ADDRESS_TYPES %d\n#define WB_CHAMPIONSHIP %d\n#define WB_OLD_NAMES %d\n",
            has_types, has_rows, has_old_names);
    fprintf(stream, "#define WB_USES_STD %d\n#define WB_READS_OCCUPANCY %d\n",
            has_old_names &&
                (has_rows || !tree || tree_mentions(tree, "inc/champsim.h", "using namespace std")),
            sources_mention(module, "occupancy"));
    fprintf(stream, "#define WB_LINE_BITS %d\n#define WB_PAGE_BITS %d\n#define WB_CORES %u\n",
            __builtin_ctz(own ? own->line : 64), __builtin_ctz(own ? place.config->page : 4096), place.cores);
    print_members(stream, module, false);
    print_members(stream, module, true);
    if (has_old_names)
        print_shapes(stream, module, traits, place);
    print_header_guards(stream, tree);
    return text_end(&text);
}

static char *macros_header(const module_sources *module)
{
    text_builder text;
    print_header_macros(text_begin(&text), tree_has(module->tree, "inc/channel.h") ? NULL : module->tree);
    return text_end(&text);
}

/* It comes before the module, whose macros might spoil it. */
static char *front_of_unit(const module_sources *module, const module_traits *traits)
{
    static const char *const drivers[PART_KINDS] = {[WB_KIND_POLICY] = "policy",
                                                    [WB_KIND_PREFETCHER] = "prefetcher",
                                                    [WB_KIND_PREDICTOR] = "predictor",
                                                    [WB_KIND_BTB] = "predictor"};
    text_builder text;
    FILE *const stream = text_begin(&text);
    fprintf(stream, "#include \"adapter/%s.hpp\"\n", drivers[traits->kind]);
    if (module->class_name) {
        fputs("#include \"adapter/classes.hpp\"\n", stream);
    } else {
        fputs("namespace warmbit { namespace hooks {\ninline bool updates_on_misses() { return false; }\n",
              stream);
        hooks_print(stream, module, traits);
        fputs("} }\n", stream);
    }
    return text_end(&text);
}

/* The first of two macros that the module sets to a plain number, or else one that is not defined. */
static const char *fixed_figure(const module_sources *module, const char *name, const char *other_name)
{
    const char *const chosen = macro_value(module, name) ? name : other_name,
                      *place = macro_value(module, chosen);
    while (place && *(place += strspn(place, " \t0123456789*()<")) != '\n')
        place = !strncmp(place, "NUM_CORE", 8) || !strncmp(place, "NUM_CPUS", 8) ? place + word_length(place)
                                                                                 : NULL;
    return place ? chosen : "WB_NOTHING";
}

/* It follows the module, and so sees its class and its macros. */
static char *end_of_unit(const module_sources *module)
{
    text_builder text;
    FILE *const stream = text_begin(&text);
    const char *const figures[] = {fixed_figure(module, "LLC_SETS", "LLC_SET"),
                                   fixed_figure(module, "LLC_WAYS", "LLC_WAY")};
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        fprintf(stream, "const long warmbit::fixed_%s =\n#ifdef %s\n(%s) +\n#endif\n0;\n",
                i ? "ways" : "sets", figures[i], figures[i]);
    if (module->class_name)
        fprintf(stream, "WB_BIND_CLASS(class %s)\n", module->class_name);
    return text_end(&text);
}

/* Old modules name their variables `size` or `byte`, which later standards took. */
static const char *standard_of(const module_sources *module, const module_traits *traits)
{
    static const char *const build_files[] = {"global.options", "Makefile"};
    bool wants_17 = !traits->is_from_championship || tree_has(module->tree, "inc/operable.h");
    for (size_t i = 0; i < COUNT_OF(build_files); i++) {
        if (tree_mentions(module->tree, build_files[i], "++20") ||
            tree_mentions(module->tree, build_files[i], "++2a"))
            return "-std=gnu++20";
        wants_17 |= tree_mentions(module->tree, build_files[i], "++17");
    }
    return wants_17 ? "-std=gnu++17" : "-std=gnu++14";
}

static void add_folder(recipe *plan, const char *flag, char *folder)
{
    text_list_add(&plan->flags, copy_text(flag));
    text_list_add(&plan->flags, folder);
}

static void add_tree(recipe *plan, const char *tree)
{
    add_folder(plan, "-I", format_text("%s/inc", tree));
    add_folder(plan, "-I", copy_text(tree));
    char *const pattern = format_text("%s/vcpkg_installed/*/include", tree);
    glob_t packages = {0};
    glob(pattern, 0, NULL, &packages);
    for (size_t i = 0; i < packages.gl_pathc; i++)
        add_folder(plan, "-isystem", copy_text(packages.gl_pathv[i]));
    globfree(&packages);
    free(pattern);
}

static recipe recipe_of(const module_sources *module, const module_traits *traits, placement place,
                        bool is_clang)
{
    recipe plan = {.name = module->path, .is_cpp = true};
    add_words(&plan.flags, standard_of(module, traits));
    add_words(&plan.flags, "-w -fpermissive -fvisibility=hidden -DFMT_HEADER_ONLY -I @/inc");
    /* Many published functions lack a return. These make them return all the same, as old compilers did. */
    add_words(&plan.flags, is_clang
                               ? "-fno-strict-return -Wno-c++11-narrowing"
                               : "-fsanitize=unreachable -fsanitize-undefined-trap-on-error -fno-gnu-unique");
    add_folder(&plan, "-I", copy_text(module->folder));
    if (module->tree)
        add_tree(&plan, module->tree);
    add_words(&plan.flags, "-include @/adapter/champsim.hpp");
    add_words(&plan.first_unit_flags, "-include @/front.hpp -include");
    text_list_add(&plan.first_unit_flags, copy_text(module->units.items[0]));
    text_list_add(&plan.units, copy_text("@/end.cpp"));
    for (size_t i = 1; i < module->units.count; i++)
        text_list_add(&plan.units, copy_text(module->units.items[i]));
    add_words(&plan.link_flags, "-Wl,-z,defs -Wl,-Bsymbolic");
    add_words(&plan.link_flags, wrapping);

    for (const char *const *name = replaced_headers(module->tree); *name; name++) {
        char *const path = format_text("inc/%s", *name);
        recipe_supply(&plan, path, copy_text(""));
        free(path);
    }
    recipe_supply(&plan, "figures.hpp", figures_header(module, traits, place));
    recipe_supply(&plan, "macros.hpp", macros_header(module));
    recipe_supply(&plan, "front.hpp", front_of_unit(module, traits));
    recipe_supply(&plan, "end.cpp", end_of_unit(module));
    return plan;
}

char *glue_build(const module_sources *module, const module_traits *traits, placement place, failure *why)
{
    if (module->class_name && !tree_has_address_types(module->tree)) {
        failure_set(
            why, EXIT_WARMBIT_FAILED,
            "it needs the inc/address.h of a ChampSim tree; put it in one, or name one in WARMBIT_CHAMPSIM");
        return NULL;
    }
    compiler tool;
    char *library = NULL, *messages = NULL;
    if (compiler_find(&tool, true, why)) {
        recipe plan = recipe_of(module, traits, place, tool.is_clang);
        library = build_library(&tool, &plan, &messages, why);
        recipe_release(&plan);
    } else {
        why->status = EXIT_NOT_FOUND;
    }
    if (messages)
        explain_lacks(messages, module->tree, why);
    free(messages);
    compiler_release(&tool);
    return library;
}
