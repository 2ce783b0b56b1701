/* Lanes that need the same of an execution, with the replay log that keeps it for them. */
#ifndef RUN_LANE_FEED_H
#define RUN_LANE_FEED_H

#include "base/pool.h"
#include "run/lane/lane.h"

typedef struct feed_task feed_task;

typedef struct task_list {
    feed_task *items;
    size_t count;
    lane_input input;
} task_list;

typedef struct feed {
    lane **lanes;
    size_t lane_count;
    replay_log *past;
    bool logs_always; /* Otherwise only outside the region */
    wb_stage stage;   /* Of the present segment. A lane that leaves the open stage gets a feed of its own. */
    size_t until_window; /* Segments; more than WB_STAGE_NOTICE if none is in sight */
    bool is_missing;     /* The last stretch was not seen */

    pool *workers;
    task_list tasks;
    task_list early_tasks; /* They run beside the feed, with a copy of the table */
    block_table early_table;

    uint64_t last_number; /* Of the last interval that has ended */
    size_t ahead,
        lookahead; /* Intervals that the replay log has ended and the lanes have not, and the most */
    uint64_t open_instructions, open_words; /* Of the interval that the replay log is in */
    bool is_described;
} feed;

/* Takes the replay log over, and has room for `most_lanes` like `first`, which is not added. */
feed *feed_new(replay_log *past, pool *workers, const lane *first, size_t most_lanes);
void feed_free(feed *old);
void feed_add_lane(feed *to, lane *added);
/* Moves a lane into a new feed that has seen the same. */
feed *feed_split(feed *from, size_t lane_index);

/* A stretch in the region, counted or not. */
bool feed_take(feed *to, const stretch *code, const block_table *table, failure *why);
/* One outside it. */
bool feed_pass_by(feed *to, const stretch *code, const block_table *table, failure *why);
bool feed_end_interval(feed *to, uint64_t number, failure *why);
/* Brings the lanes right up to the replay log, and leaves no thread at work on them. */
bool feed_catch_up(feed *to, failure *why);
bool feed_restart(feed *to, failure *why);

#endif
