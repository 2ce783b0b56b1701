/* The native recorder's instructions, order, addresses and sizes against single steps. */
#include "run/workload.h"
#include "support/harness.h"
#include "support/stepper.h"

#include <fcntl.h>
#include <sys/file.h>

SCRATCH_SUITE(oracle);

/* Longer than the recorder's margin, and no multiple of the interval. */
enum { INTERVAL = 100, SKIP_PERIOD = 3001, SKIP_LENGTH = 2500 };

static bool take(void *context, const stretch *code, const block_table *table, failure *why)
{
    (void)why;
    for (uint64_t i = 0; code->kind == STRETCH_COUNTED && i < code->instructions; i++)
        observation_list_add(context, (observation){.kind = OBSERVED_INSTRUCTION});
    for (const uint64_t *words = code->words; words < code->words + code->word_count;) {
        const block *const next = &table->blocks[header_block(*words++)];
        uint64_t pc = next->address;
        for (const instruction *one = next->instructions; one < next->instructions + next->count;
             pc += one++->length) {
            if (!is_string_lines(next))
                observation_list_add(context, (observation){OBSERVED_INSTRUCTION, one->length, pc});
            for (int i = 0; i < one->loads + one->stores; i++, words++) {
                const bool loads = i < one->loads;
                const uint64_t address = word_address(*words);
                cr_assert(loads == !(*words & WORD_STORE) &&
                          (one->effect == EFFECT_FLUSH || one->effect == EFFECT_NON_TEMPORAL) ==
                              !!(*words & WORD_FLUSH));
                if (address)
                    observation_list_add(context,
                                         (observation){loads ? OBSERVED_LOAD : OBSERVED_STORE,
                                                       loads ? one->load_size : one->store_size, address});
            }
        }
    }
    return true;
}

static int lock = -1;
static bool has_restarted;

static bool restart(void *context, failure *why)
{
    (void)why;
    ((observation_list *)context)->count = 0;
    has_restarted = true;
    return true;
}

static bool steer(void *context, source *from, skip_orders *orders)
{
    (void)context;
    (void)from;
    if (has_restarted && orders->here > 2 * INTERVAL)
        flock(lock, LOCK_UN);
    for (uint64_t period = orders->here / SKIP_PERIOD; orders->count < 4; period++) {
        orders->horizon = (period + 1) * SKIP_PERIOD;
        orders->skips[orders->count++] = (skip_range){orders->horizon - SKIP_LENGTH, orders->horizon};
    }
    return true;
}

static int by_kind_and_address(const void *left, const void *right)
{
    const observation *const one = left, *const other = right;
    return one->kind != other->kind ? (int)one->kind - (int)other->kind
                                    : (one->address > other->address) - (one->address < other->address);
}

/* A string instruction's two operands may take their turns in either order. */
static void sort_accesses(observation_list *list)
{
    for (size_t first = 0, end = 1; first < list->count; first = end++) {
        while (end < list->count && list->items[end].kind != OBSERVED_INSTRUCTION)
            end++;
        qsort(list->items + first, end - first, sizeof(observation), by_kind_and_address);
    }
}

/* Blanks the instructions that were only counted, each of which must lie in a skip, and returns their number.
 */
static size_t leave_out_counted(observation_list *expected, const observation_list *recorded)
{
    size_t kept = 0, counted = 0, position = 0;
    bool is_counted = false;
    for (size_t i = 0; i < expected->count; i++) {
        observation one = expected->items[i];
        if (one.kind == OBSERVED_INSTRUCTION) {
            is_counted = kept < recorded->count && recorded->items[kept].size == 0;
            cr_assert(!is_counted || position % SKIP_PERIOD >= SKIP_PERIOD - SKIP_LENGTH,
                      "%zu was not to be skipped", position);
            counted += is_counted;
            position++;
        }
        if (!is_counted || one.kind == OBSERVED_INSTRUCTION)
            expected->items[kept++] = is_counted ? (observation){.kind = OBSERVED_INSTRUCTION} : one;
    }
    expected->count = kept;
    return counted;
}

typedef enum coverage { WHOLE_PROGRAM, MARKED_REGION, MARKED_WITH_SKIPS } coverage;

/* Addresses from `movable` on are compared within their page only. */
static void expect_same_steps(char *path, coverage how, uint64_t movable, size_t least)
{
    observation_list expected = step_through(path, how != WHOLE_PROGRAM), recorded = {0};
    if (expected.count == 0)
        cr_skip_test("ptrace is not allowed here");
    has_restarted = false;
    if (how == MARKED_WITH_SKIPS)
        cr_assert(flock(lock = open(path, O_RDONLY | O_CLOEXEC), LOCK_EX) == 0);
    failure why;
    workload work = {
        .arguments = (char *[]){path, NULL}, .interval = INTERVAL, .recording.shows_host_cpu = true};
    cr_assert(workload_execute(&work,
                               &(consumer){.context = &recorded,
                                           .take = take,
                                           .restart = restart,
                                           .steer = how == MARKED_WITH_SKIPS ? steer : NULL},
                               &why),
              "%s", why.text);
    cr_expect(work.outcome.exit_status == 0 && expected.count >= least);
    cr_expect((leave_out_counted(&expected, &recorded) > 0) == (how == MARKED_WITH_SKIPS));
    sort_accesses(&expected);
    sort_accesses(&recorded);
    uint64_t pc = 0;
    for (size_t i = 0; i < expected.count && i < recorded.count; i++) {
        const observation right = expected.items[i], found = recorded.items[i];
        cr_assert(right.kind == found.kind && right.size == found.size &&
                      (right.address < movable ? right.address == found.address
                                               : (right.address - found.address) % 4096 == 0),
                  "after 0x%lx: kind %d, %u bytes at 0x%lx, not kind %d, %u at 0x%lx", pc, found.kind,
                  found.size, found.address, right.kind, right.size, right.address);
        pc = right.kind == OBSERVED_INSTRUCTION ? right.address : pc;
    }
    expect_equal(recorded.count, expected.count);
}

Test(oracle, every_form_of_address)
{
    /* With whatever vector instructions this processor has. */
    output_of("cc -march=native -nostdlib -static $SOURCE/tests/programs/forms.S -o forms");
    expect_same_steps("./forms", WHOLE_PROGRAM, UINT64_MAX, 300);
}

Test(oracle, a_small_real_program)
{
    output_of("cc -O2 -static -I$SOURCE/src/recorder $SOURCE/tests/programs/words.c -o words");
    /* Thread-local storage lies on the heap, which the kernel moves. */
    const uint64_t heap = strtoull(output_of("nm words | sed -n 's/ . _end$//p'"), NULL, 16);
    expect_same_steps("./words", MARKED_REGION, heap, 50000);
    expect_same_steps("./words", MARKED_WITH_SKIPS, heap, 50000);
}
