/* Every shortcut in warming must leave what the plain path leaves. WARMING_ROUNDS=20 in the environment tries
 * twenty times the seeds. */
#include "model/machine.h"
#include "model/warming/plain_warming.h"
#include "model/warming/warming_group.h"
#include "support/draws.h"
#include "support/memory_state.h"
#include "support/random_code.h"
#include "support/random_machine.h"

#include <inttypes.h>

enum { MOST_MEMBERS = 4, RESTS = 6, TIMED_ACCESSES = 40, LONG_AFTER = 1 << 24 };

/* One machine twice: warmed in the group, and plainly. */
typedef struct pair {
    char *settings;
    machine_config config;
    rig *quick, *plain;
    warming_group *reader; /* Of the plain one, which it never warms */
} pair;

typedef struct contest {
    uint64_t seed, random;
    pair members[MOST_MEMBERS];
    size_t count;
    warming_options options;
} contest;

static uint64_t seeds(uint64_t usual)
{
    const char *const rounds = getenv("WARMING_ROUNDS");
    return usual * (rounds ? strtoull(rounds, NULL, 10) : 1);
}

static contest *contest_new(uint64_t seed, machine_family family, const char *forced)
{
    contest *const made = allocate(1, sizeof *made);
    *made = (contest){.seed = seed, .random = scrambled(~seed), .count = 1};
    made->options.avoids_vectors = one_in(&made->random, 2);
    made->options.may_use_thread = one_in(&made->random, 2);
    pair *const first = made->members;
    do {
        char *const drawn = random_machine(&made->random, family);
        free(first->settings);
        first->settings = format_text("%s%s", drawn, forced);
        free(drawn);
    } while (!machine_of(first->settings, &first->config));
    return made;
}

static void add_member(contest *own)
{
    pair *const added = &own->members[own->count++];
    do {
        char *const drawn = random_lower_levels(&own->random);
        free(added->settings);
        added->settings = format_text("%s %s", own->members->settings, drawn);
        free(drawn);
    } while (!machine_of(added->settings, &added->config));
    cr_assert(may_warm_together(&own->members->config, &added->config), "%s", added->settings);
}

static void contest_free(contest *old)
{
    for (size_t i = 0; i < old->count; i++)
        free(old->members[i].settings);
    free(old);
}

/* Takes the difference over. */
static char *report(const contest *own, size_t member, int rest, char *difference)
{
    if (!difference)
        return NULL;
    char *const text = format_text(
        "%s\nseed %" PRIu64 ", rest %d, member %zu of %zu, avoids_vectors %d, may_use_thread %d\n%s",
        difference, own->seed, rest, member, own->count, own->options.avoids_vectors,
        own->options.may_use_thread, own->members[member].settings);
    free(difference);
    return text;
}

static char *true_count_difference(const contest *own, warming_group *group, size_t member)
{
    uint64_t expected[TRUE_COUNT_KINDS], found[TRUE_COUNT_KINDS];
    warming_group_read(own->members[member].reader, 0, expected);
    warming_group_read(group, member, found);
    for (int kind = 0; kind < TRUE_COUNT_KINDS; kind++)
        if (found[kind] != expected[kind])
            return format_text("true count %d is %" PRIu64 ", not %" PRIu64, kind, found[kind],
                               expected[kind]);
    return NULL;
}

/* What a sample does between two warmings. Returns the sum of its times. */
static uint64_t access_in_time(hierarchy *system, const random_code *code, const uint64_t *addresses,
                               uint64_t now)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < TIMED_ACCESSES; i++, now += 7) {
        const uint64_t address = addresses[i] ^ code->space;
        if (i % 8 == 0)
            sum +=
                hierarchy_fetch(system, &code->table.blocks[addresses[i] % RANDOM_BLOCKS], code->space, now);
        sum += hierarchy_data(system, address, 8, i % 3 ? ACCESS_LOAD : ACCESS_STORE, 0x1000 + i % 2,
                              tlb_translate(system->dtlb, address, now))
                   .time;
    }
    return sum;
}

static void mark_all(const rig *bench, void (*mark)(wb_sram *))
{
    for (size_t i = 0; i < bench->owned.sram_count; i++)
        mark(bench->owned.srams[i].sram);
}

static char *disturb(contest *own, random_code *code, int rest)
{
    const uint32_t choice = below(&own->random, 8);
    uint64_t addresses[TIMED_ACCESSES];
    for (size_t i = 0; i < TIMED_ACCESSES; i++)
        addresses[i] = random_code_address(code);
    for (size_t i = 0; i < own->count; i++) {
        const pair *const both = &own->members[i];
        const uint64_t now = (uint64_t)(rest + 1) * LONG_AFTER;
        if (choice < 3) {
            mark_all(both->quick, choice ? wb_sram_cool : wb_sram_erase);
            mark_all(both->plain, choice ? wb_sram_cool : wb_sram_erase);
        }
        if (choice >= 2 && choice < 7 &&
            access_in_time(&both->quick->system, code, addresses, now) !=
                access_in_time(&both->plain->system, code, addresses, now))
            return report(own, i, rest, copy_text("the times of a sample"));
    }
    return NULL;
}

static char *warm_until_rest(contest *own, warming_group *group, random_code *code, int rest)
{
    uint64_t *const random = &own->random;
    char *found = NULL;
    for (uint32_t left = 1 + below(random, 5); left > 0 && !found; left--) {
        const uint32_t most = one_in(random, 50) ? STRETCH_WORDS : ONE_OF(random, 1, 10, 100, 1000, 3000);
        const stretch next = random_code_next(code, 1 + below(random, most));
        warming_group_warm(group, &next, &code->table);
        for (size_t i = 0; i < own->count; i++)
            warm_plainly(&own->members[i].plain->system, &next, &code->table);
        const size_t read = below(random, 4 * own->count);
        if (read < own->count)
            found = report(own, read, rest, true_count_difference(own, group, read));
    }
    warming_group_rest(group);
    for (size_t i = 0; i < own->count && !found; i++) {
        const pair *const both = &own->members[i];
        /* Only the first machine counts in the levels that are shared. */
        char *const difference = state_difference(both->plain, &both->quick->owned, &both->quick->system,
                                                  &both->config, (state_scope){i == 0, true});
        found = report(own, i, rest, difference ? difference : true_count_difference(own, group, i));
    }
    return found;
}

/* Returns the first difference, or NULL. Frees the contest. */
static char *run_contest(contest *own)
{
    warmed_machine members[MOST_MEMBERS];
    for (size_t i = 0; i < own->count; i++) {
        pair *const both = &own->members[i];
        both->quick = rig_of(&both->config);
        both->plain = rig_of(&both->config);
        both->reader = warming_group_new(&(warmed_machine){&both->plain->system, &both->config}, 1,
                                         (warming_options){0});
        members[i] = (warmed_machine){&both->quick->system, &both->config};
    }
    warming_group *const group = warming_group_new(members, own->count, own->options);
    random_code *const code = random_code_new(own->seed);
    char *found = NULL;
    for (int rest = 0; rest < RESTS && !found; rest++) {
        found = warm_until_rest(own, group, code, rest);
        found = found ? found : disturb(own, code, rest);
    }
    random_code_free(code);
    warming_group_free(group);
    for (size_t i = 0; i < own->count; i++) {
        warming_group_free(own->members[i].reader);
        rig_free(own->members[i].quick);
        rig_free(own->members[i].plain);
    }
    contest_free(own);
    return found;
}

static void expect_exact(contest *own)
{
    const char *const difference = run_contest(own);
    if (difference)
        cr_assert_fail("%s", difference);
}

static void expect_family_exact(machine_family family)
{
    for (uint64_t seed = 0; seed < seeds(200); seed++)
        expect_exact(contest_new(seed * FAMILY_COUNT + family, family, ""));
}

Test(warming, is_exact_on_any_machine)
{
    expect_family_exact(FAMILY_ANY);
}

Test(warming, is_exact_where_nothing_reaches_into_the_first_levels)
{
    expect_family_exact(FAMILY_SEALED);
}

Test(warming, is_exact_with_the_dcu)
{
    expect_family_exact(FAMILY_DCU);
}

Test(warming, is_exact_with_every_part_at_every_level)
{
    const part_list *const parts = test_parts();
    uint64_t seed = 1 << 20;
    for (size_t i = 0; i < parts->count; i++) {
        const wb_about *const part = parts->parts[i];
        if (part->kind != WB_KIND_POLICY && part->kind != WB_KIND_PREFETCHER)
            continue;
        for (structure level = L1I; level <= LLC; level++) {
            const char *const name = structure_names[level];
            char *const forced =
                format_text("%s.%s=%s %s.perfect=off%s", name,
                            part->kind == WB_KIND_POLICY ? "replacement" : "prefetcher", part->name, name,
                            level == L2    ? " l2.size=6K l2.ways=3"
                            : level == LLC ? " llc.size=32K llc.ways=4"
                                           : "");
            for (uint64_t round = 0; round < seeds(FAMILY_COUNT); round++)
                expect_exact(contest_new(seed++, round % FAMILY_COUNT, forced));
            free(forced);
        }
    }
}

Test(warming, leaves_each_machine_of_a_group_as_if_it_were_alone)
{
    for (uint64_t seed = 0; seed < seeds(120); seed++) {
        contest *const group = contest_new(seed + (2 << 20), FAMILY_SHAREABLE, "");
        while (group->count < 2 + seed % (MOST_MEMBERS - 1))
            add_member(group);
        expect_exact(group);
    }
}

/* SRRIP promotes a line at its first hit, which may well be a repeat. */
static const wb_about *false_promise(void)
{
    static wb_policy liar;
    liar = part_srrip;
    liar.ignores_repeats = true;
    return &liar.about;
}

Test(warming, shows_a_false_promise_to_ignore_repeats)
{
    contest *const own = contest_new(1, FAMILY_SEALED, "l1d.size=2K l1d.line=64 l1d.ways=4 l1d.perfect=off");
    own->members->config.caches[L1D].replacement = false_promise();
    const char *const difference = run_contest(own);
    cr_assert(difference);
    expect_contains(difference, "l1d");
}

static uint64_t fold_bytes(uint64_t digest, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        digest = scrambled(digest ^ ((const uint8_t *)bytes)[i]);
    return digest;
}

static uint64_t digest_of_part(const rig *bench, const wb_about *part)
{
    const cache *const level = bench->system.l1d;
    uint64_t digest = fold_bytes(level->counts.prefetches,
                                 part->kind == WB_KIND_POLICY ? level->policy_state : level->prefetcher_state,
                                 part->state_size);
    for (size_t i = 0; i < bench->owned.sram_count; i++) {
        const wb_sram *const sram = bench->owned.srams[i].sram;
        if (strstr(sram->name, part->name))
            digest = fold_bytes(digest, sram->data, sram->entries * sram->entry_size);
    }
    return digest;
}

static bool repeats_change(const wb_about *part)
{
    enum { SETS = 8, LINE = 64, ACCESSES_MADE = 5000 };
    machine_config config = config_with("l1d.size=2K l1d.ways=4");
    *(part->kind == WB_KIND_POLICY ? &config.caches[L1D].replacement : &config.caches[L1D].prefetcher) = part;
    rig *const bench = rig_of(&config);
    random_code *const code = random_code_new(1);
    uint64_t last[SETS] = {0}, repeats = 0;
    bool changes = false;
    for (int i = 0; i < ACCESSES_MADE; i++) {
        const uint64_t address = random_code_address(code), line = address / LINE,
                       prefetches = bench->system.l1d->counts.prefetches;
        const bool is_repeat = last[line % SETS] == line + 1;
        const uint64_t before = is_repeat ? digest_of_part(bench, part) : 0;
        cache_access(bench->system.l1d, address,
                     ONE_OF(&code->random, ACCESS_LOAD, ACCESS_STORE, ACCESS_FETCH), below(&code->random, 4),
                     UNTIMED);
        changes |= is_repeat && digest_of_part(bench, part) != before;
        repeats += is_repeat;
        last[line % SETS] = line + 1;
        if (bench->system.l1d->counts.prefetches != prefetches)
            memset(last, 0, sizeof last);
    }
    cr_expect(repeats > ACCESSES_MADE / 10, "%s", part->name);
    random_code_free(code);
    rig_free(bench);
    return changes;
}

Test(warming, parts_keep_their_promise_to_ignore_repeats)
{
    const part_list parts = parts_built_in();
    for (size_t i = 0; i < parts.count; i++) {
        const wb_about *const part = parts.parts[i];
        if ((part->kind == WB_KIND_POLICY && ((const wb_policy *)part)->ignores_repeats) ||
            (part->kind == WB_KIND_PREFETCHER && ((const wb_prefetcher *)part)->ignores_repeats))
            cr_expect(!repeats_change(part), "%s", part->name);
    }
    cr_expect(repeats_change(false_promise()));
}

/* Prefetchers are left out, since what they do depends on time. */
Test(warming, the_plain_path_leaves_what_detailed_simulation_does)
{
    for (uint64_t seed = 3 << 20; seed < (3 << 20) + seeds(100); seed++) {
        contest *const own =
            contest_new(seed, FAMILY_ANY,
                        "l1i.prefetcher=none l1d.prefetcher=none l2.prefetcher=none llc.prefetcher=none");
        const machine_config *const config = &own->members->config;
        wb_bank *const bank = wb_bank_new();
        machine *const model = machine_new(config, bank, NULL, 0, &(failure){0});
        rig *const plain = rig_of(config);
        random_code *const code = random_code_new(seed);
        for (int rest = 0; rest < RESTS; rest++) {
            const stretch next = random_code_next(code, 1000);
            warm_plainly(&plain->system, &next, &code->table);
            machine_predict(model, &next, &code->table, false);
            machine_simulate(model, &next, &code->table, (measuring){0});
            const char *const difference =
                report(own, 0, rest,
                       state_difference(plain, machine_inventory(model), machine_memory(model), config,
                                        (state_scope){.upper_counts = true}));
            cr_assert(!difference, "%s", difference);
        }
        random_code_free(code);
        rig_free(plain);
        machine_free(model);
        wb_bank_free(bank);
        contest_free(own);
    }
}
