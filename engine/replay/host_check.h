/* Notices a guided host that does not replay. Its samples would run on stale caches, and no spread among them
 * would show it. wb_engine_replayed is optional, so a replay may show only as a surge of accesses. */
#ifndef ENGINE_REPLAY_HOST_CHECK_H
#define ENGINE_REPLAY_HOST_CHECK_H

#include "need.h"

typedef struct access_tally {
    uint64_t intervals;
    access_count accesses;
} access_tally;

/* Zero is a fresh one. */
typedef struct host_check {
    bool was_told;       /* Of a replay */
    access_count before; /* In all SRAMs, at the start of the interval */
    access_tally with_replay, without_replay, measured;
} host_check;

/* Around each detailed interval. */
void host_check_begin(host_check *check, const need_meter *srams);
void host_check_end(host_check *check, const need_meter *srams, const wb_step *step);
bool host_is_seen_to_replay(const host_check *check);
/* Whether it is not, and measurements were cold. A host whose SRAMs warm in time needs no replay. */
bool host_fails_to_replay(const host_check *check);

#endif
