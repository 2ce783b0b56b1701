/* Windows: guided sampling for a host that can run much faster when it only counts instructions.
 *
 * The run is cut into segments of about a million instructions. The engine opens some stretches of them, the
 * windows, and only there does the host describe, step and record intervals. Of every segment, open or not,
 * the host describes a glimpse: a small part, chosen without regard to what it holds.
 *
 *     wb_engine_use_windows(engine, segment_instructions, lead_in_instructions);
 *     while (the program runs) {
 *         run one segment as wb_engine_stage(engine, 0) says;
 *         wb_engine_end_segment(engine, instructions, &glimpse);
 *     }
 *
 * docs/method.md gives the rules. */
#ifndef WARMBIT_WINDOWS_H
#define WARMBIT_WINDOWS_H

#include <warmbit/engine.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum wb_stage {
    WB_STAGE_OPEN,    /* As without windows. Describe all of its intervals before it ends. */
    WB_STAGE_LEAD_IN, /* Warm with its references and branches, or keep them for the next replay */
    WB_STAGE_COUNTED, /* Only count it. The SRAMs are then out of date; see wb_engine_keep_warm_bits. */
} wb_stage;

/* Stages are known this many segments ahead, so that a program can run ahead of its simulation. */
enum { WB_STAGE_NOTICE = 4 };

/* For a guided engine with features that has not begun. The lead-in is a first guess, which then adapts. */
wb_status wb_engine_use_windows(wb_engine *engine, uint64_t segment_instructions,
                                uint64_t lead_in_instructions);
/* Of the present segment if `ahead` is 0, and so on up to WB_STAGE_NOTICE. */
wb_stage wb_engine_stage(const wb_engine *engine, size_t ahead);
/* `glimpse` is NULL for a last segment that ended before its glimpse. */
wb_status wb_engine_end_segment(wb_engine *engine, uint64_t instructions, const wb_description *glimpse);

/* From now on the engine clears no warm bit. A host with windows calls it, and clears them all itself
 * whenever counting begins: a replay reaches back only to the start of its window, so the bits must too. */
void wb_engine_keep_warm_bits(wb_engine *engine);
/* For a measured interval, once anything has been counted, before wb_engine_record: of its `cycles`,
 * `cold_cycles` may be due to cold entries that a longer lead-in would have warmed. */
void wb_engine_note_cold(wb_engine *engine, double cold_cycles, double cycles);

typedef struct wb_window_summary {
    uint64_t windows; /* That followed counted segments */
    uint64_t lead_in_instructions, counted_instructions;
} wb_window_summary;

wb_window_summary wb_engine_window_summary(const wb_engine *engine);

/* The stages depend on the glimpses alone. A host that wants to know them long before it simulates, or to
 * store them, keeps a schedule apart from the engine, and hands each plan on. */

typedef struct wb_segment_plan {
    wb_stage stage;
    bool is_triggered; /* It is open for the sake of its phase */
    double weight;     /* If it is open: the inverse of its chance to be */
    uint64_t window;   /* The same for open segments that were drawn together */
    double spacing;    /* The run's length over its windows', hereabouts */
} wb_segment_plan;

typedef struct wb_schedule wb_schedule;

/* It plans as an engine with this configuration would, if that were never told of cold entries. */
wb_status wb_schedule_new(const wb_config *config, uint64_t segment_instructions,
                          uint64_t lead_in_instructions, wb_schedule **schedule);
void wb_schedule_free(wb_schedule *schedule);
/* These two are as wb_engine_stage and wb_engine_end_segment. */
wb_segment_plan wb_schedule_plan(const wb_schedule *schedule, size_t ahead);
wb_status wb_schedule_end_segment(wb_schedule *schedule, uint64_t instructions,
                                  const wb_description *glimpse);
/* Before anything of a segment is described. The engine then makes no more plans, and knows only the present
 * stage, which lasts until it is given another. */
wb_status wb_engine_follow_plan(wb_engine *engine, const wb_segment_plan *plan);

#ifdef __cplusplus
}
#endif
#endif
