#include "source/live/live.h"

#include "base/clock.h"
#include "base/executable.h"
#include "base/interrupt.h"
#include "source/live/child.h"
#include "source/live/markers.h"
#include "source/live/rings.h"
#include "source/x86/x86.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STRETCHES_PER_POLL = 256 };

/* A file that code has come from. */
typedef struct code_file {
    uint32_t name; /* In the arena */
    uint32_t first_id;
} code_file;

typedef struct live_source {
    source base;
    rings rings;
    child child;
    uint32_t next_id;     /* The first block not yet looked at */
    uint32_t *incomplete; /* Ids whose blocks were still being written then */
    size_t incomplete_count, incomplete_capacity;
    uint32_t left_behind;
    uint64_t stretches;
    char *program; /* Its path */
    code_file *files;
    size_t file_count, file_capacity;
    uint32_t last_name;
    uint32_t
        reached_id; /* The highest handed out, as far as it takes to tell which files have been reached */
} live_source;

static void note_file(live_source *live, uint32_t name, uint32_t id)
{
    if (!name || name == live->last_name)
        return;
    live->last_name = name;
    session *const shared = live->rings.shared;
    for (size_t i = live->file_count; i-- > 0;)
        if (live->files[i].name == name ||
            !strcmp(arena_at(shared, live->files[i].name), arena_at(shared, name)))
            return;
    live->files = reserve(live->files, &live->file_capacity, live->file_count + 1, sizeof(code_file));
    live->files[live->file_count++] = (code_file){name, id};
}

/* The recorder runs ahead by chance, so a file counts only once its code has been handed out. */
static void note_progress(live_source *live, const stretch *found)
{
    if (!live->file_count || live->files[live->file_count - 1].first_id <= live->reached_id)
        return;
    if (found->kind == STRETCH_COUNTED)
        live->reached_id = live->next_id - 1;
    for (size_t i = 0; i < found->block_count; i++)
        if (found->block_ids[i] > live->reached_id)
            live->reached_id = found->block_ids[i];
}

static bool try_to_decode(live_source *live, uint32_t id)
{
    const uint32_t position = live->rings.shared->directory[id];
    if (!position)
        return false;
    const recorded_block *const recorded = arena_at(live->rings.shared, position);
    x86_decode_block(recorded, &live->base.table);
    note_file(live, recorded->file, id);
    return true;
}

static bool decode_new_blocks(live_source *live, failure *why)
{
    const uint32_t count = live->rings.shared->blocks;
    if (live->rings.shared->overflowed || count > MAX_BLOCKS)
        return fail(why, "the program ran more than %d different blocks of code, which is the limit",
                    MAX_BLOCKS);
    size_t kept = 0;
    for (size_t i = 0; i < live->incomplete_count; i++)
        if (!try_to_decode(live, live->incomplete[i]))
            live->incomplete[kept++] = live->incomplete[i];
    for (; live->next_id < count; live->next_id++)
        if (!try_to_decode(live, live->next_id)) {
            live->incomplete =
                reserve(live->incomplete, &live->incomplete_capacity, kept + 1, sizeof(uint32_t));
            live->incomplete[kept++] = live->next_id;
        }
    live->incomplete_count = kept;
    return true;
}

/* As under `time`, the run is over when the program itself exits. */
static void notice_end(live_source *live)
{
    /* The rest of the command may be waiting for the process that was ended. */
    if (live->rings.shared->is_refusal_written)
        child_kill(&live->child);
    if (live->rings.closed || !child_poll(&live->child))
        return;
    if (live->child.signal || interrupt_signal())
        child_dismiss_guard(&live->child);
    live->left_behind = rings_close(&live->rings);
}

static bool next(source *from, uint64_t wanted, stretch *found, failure *why)
{
    live_source *const live = (live_source *)from;
    if (++live->stretches % STRETCHES_PER_POLL == 0)
        notice_end(live);
    for (double waited = 0;;) {
        if (!rings_poll(&live->rings, wanted, found, why) || !decode_new_blocks(live, why))
            return false;
        note_progress(live, found);
        if (found->word_count || found->kind != STRETCH_CODE)
            return true;
        if (from->meanwhile.perform && from->meanwhile.perform(from->meanwhile.context))
            continue;
        notice_end(live);
        /* A program that has been quiet for long is probably asleep. */
        const double pause = fmin(100e-6 + waited / 16, 5e-3);
        if (!live->rings.closed)
            sleep_seconds(pause);
        waited += pause;
    }
}

static void add_warnings(const live_source *live, text_list *warnings)
{
    const session *const shared = live->rings.shared;
    char *const unknown =
        shared->unknown_instructions ? x86_describe(shared->unknown_code, sizeof shared->unknown_code) : NULL;
    if (unknown && shared->options.recorder == RECORDER_NATIVE)
        text_list_add(warnings,
                      format_text("The program got SIGILL at 0x%" PRIx64 " for %s to the native recorder's "
                                  "decoder. If the processor knows them, try --recorder valgrind.",
                                  shared->unknown_address, unknown));
    else if (unknown)
        text_list_add(warnings,
                      format_text("The program got SIGILL at 0x%" PRIx64 " because Valgrind cannot run %s. "
                                  "Use --recorder native, or build it with -march=x86-64-v3.",
                                  shared->unknown_address, unknown));
    free(unknown);
    if (shared->unrecorded)
        text_list_add(warnings,
                      format_text("%" PRIu32 " of the processes ran unrecorded: %.500s.", shared->unrecorded,
                                  shared->unrecorded_reason[0] ? shared->unrecorded_reason
                                                               : "too many were running at once"));
    if (live->left_behind)
        text_list_add(warnings,
                      format_text("The program left %" PRIu32
                                  " of its processes running; what they do from now on is not counted.",
                                  live->left_behind));
    char *const unsupported = child_log(&live->child, "unhandled amd64-linux syscall");
    if (unsupported) {
        const char *const number = strrchr(strtok(unsupported, "\n"), ' ');
        text_list_add(
            warnings,
            format_text("Valgrind does not know system call%s, so the program saw it fail.", number));
    }
    free(unsupported);
}

static bool recorder_worked(const live_source *live, failure *why)
{
    static const char *const signs[] = {"the 'impossible' happened", "Assertion '", "out of memory"};
    if (live->rings.shared->refusals)
        return fail(why, "the native recorder cannot run %.500s. Try --recorder valgrind.",
                    live->rings.shared->refusal);
    char *complaint = NULL;
    for (size_t i = 0; i < COUNT_OF(signs) && !complaint; i++)
        complaint = child_log(&live->child, signs[i]);
    const bool never_began = live->rings.attached == 0 && !interrupt_signal();
    if (!complaint && never_began)
        complaint = child_log(&live->child, "");
    if (!complaint && !never_began)
        return true;
    failure_set(why,
                never_began && live->child.exit_status == EXIT_CANNOT_RUN ? EXIT_CANNOT_RUN
                                                                          : EXIT_WARMBIT_FAILED,
                "the recorder %s: %s", never_began ? "could not start the program" : "failed",
                complaint ? complaint : "see its message above");
    free(complaint);
    return false;
}

static bool finish(source *from, outcome *result, failure *why)
{
    live_source *const live = (live_source *)from;
    const bool stopped_early = !child_poll(&live->child);
    if (stopped_early)
        child_kill(&live->child);
    else
        notice_end(live);
    if (!stopped_early && live->child.guard)
        live->rings.shared->phase = PHASE_RELEASED;
    child_dismiss_guard(&live->child);

    result->exit_status = stopped_early ? 0 : live->child.exit_status;
    result->processes = 1 + live->rings.shared->forks;
    result->threads = result->processes + live->rings.shared->threads;
    if (live->child.signal && !stopped_early && !interrupt_signal())
        text_list_add(
            &result->warnings,
            format_text("The program was killed by signal %d (%s); the figures cover what ran until then.",
                        live->child.signal, strsignal(live->child.signal)));
    for (size_t i = 0; i < live->file_count; i++)
        text_list_add(&result->code_files, copy_text(arena_at(live->rings.shared, live->files[i].name)));
    add_warnings(live, &result->warnings);
    return recorder_worked(live, why);
}

static bool locate(source *from, uint32_t block_id, const char **file, uint64_t *offset)
{
    session *const shared = ((live_source *)from)->rings.shared;
    const recorded_block *const recorded = arena_at(shared, shared->directory[block_id]);
    if (!shared->directory[block_id] || !recorded->file)
        return false;
    *file = arena_at(shared, recorded->file);
    *offset = recorded->file_offset;
    return true;
}

static const recorded_block *as_recorded(source *from, uint32_t block_id)
{
    session *const shared = ((live_source *)from)->rings.shared;
    return arena_at(shared, shared->directory[block_id]);
}

static void steer(source *from, const skip_orders *orders)
{
    rings_steer(&((live_source *)from)->rings, orders);
}

/* The program's own file counts from the start, when only its loader has run. */
static bool holds_marker(source *from)
{
    const live_source *const live = (live_source *)from;
    bool found = file_holds_marker(live->program);
    for (size_t i = 0; i < live->file_count && !found; i++)
        found = live->files[i].first_id <= live->reached_id &&
                file_holds_marker(arena_at(live->rings.shared, live->files[i].name));
    return found;
}

static void release(source *from)
{
    live_source *const live = (live_source *)from;
    child_release(&live->child);
    rings_release(&live->rings);
    free(live->incomplete);
    free(live->files);
    free(live->program);
    free(live);
}

source *live_open(char *const *arguments, recording_options how, int input, int output, failure *why)
{
    static const source_type types[RECORDER_COUNT] = {
        [RECORDER_NATIVE] = {next, finish, locate, release, steer, holds_marker, as_recorded, NULL},
        [RECORDER_VALGRIND] = {next, finish, locate, release, NULL, holds_marker, as_recorded, NULL},
    };
    if (how.recorder == RECORDER_VALGRIND && !has_valgrind_recorder()) {
        failure_set(why, EXIT_WARMBIT_FAILED,
                    "this Warmbit was built without Valgrind; install Valgrind and build it again, or use "
                    "--recorder native");
        return NULL;
    }
    char *const program = find_executable(arguments[0], why);
    if (!program)
        return NULL;
    live_source *const live = allocate(1, sizeof *live);
    *live = (live_source){.base.type = &types[how.recorder],
                          .next_id = FIRST_BLOCK_ID,
                          .program = program,
                          .child = {.guard_pipe = -1, .log = -1, .ended = true}};
    if (rings_open(&live->rings, how, why) &&
        child_start(&live->child, arguments, live->rings.descriptor, input, output, why))
        return &live->base;
    release(&live->base);
    return NULL;
}
