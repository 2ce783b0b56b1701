#include "model/warming/request_log.h"

enum { REQUESTS_FETCHED_AHEAD = 8 };

static void take_request(lower_levels levels, const logged_request *asked)
{
    const bool is_dirty = asked->kind == REQUEST_DIRTY_FLUSH;
    if (asked->kind < ACCESS_WRITE_BACK && levels.first)
        levels.first->look_up(levels.first, asked->address, asked->kind, asked->pc, UNTIMED);
    else if (asked->kind < ACCESS_WRITE_BACK)
        levels.memory->read(levels.memory, asked->address, asked->kind, asked->pc, UNTIMED);
    else if (asked->kind == ACCESS_WRITE_BACK && levels.first)
        cache_take_write_back(levels.first, asked->address, UNTIMED);
    else if (asked->kind == ACCESS_WRITE_BACK)
        levels.memory->write(levels.memory, asked->address, UNTIMED);
    else if (levels.first)
        flush_from(levels.first, asked->address, is_dirty, UNTIMED);
    else
        levels.memory->flush(levels.memory, asked->address, is_dirty, UNTIMED);
}

void request_log_hand_on(request_log *log)
{
    for (const lower_levels *levels = log->takers; levels < log->takers + log->taker_count; levels++)
        for (size_t i = 0; i < log->count; i++) {
            if (levels->first && i + REQUESTS_FETCHED_AHEAD < log->count)
                tag_prefetch(&levels->first->lines,
                             log->requests[i + REQUESTS_FETCHED_AHEAD].address >> levels->first->line_shift);
            take_request(*levels, &log->requests[i]);
        }
    log->count = 0;
}

static uint64_t add(backing *interface, uint64_t address, uint64_t pc, uint8_t kind)
{
    request_log *const log = (request_log *)interface;
    log->requests[log->count++] = (logged_request){address, pc, kind};
    if (log->count == LOGGED_REQUESTS)
        request_log_hand_on(log);
    return UNTIMED;
}

static arrival log_read(backing *from, uint64_t address, access_kind kind, uint64_t pc, uint64_t now)
{
    (void)now;
    return (arrival){.time = add(from, address, pc, (uint8_t)kind)};
}

static uint64_t log_write(backing *to, uint64_t address, uint64_t now)
{
    (void)now;
    return add(to, address, 0, ACCESS_WRITE_BACK);
}

static uint64_t log_flush(backing *to, uint64_t address, bool is_dirty, uint64_t now)
{
    (void)now;
    return add(to, address, 0, is_dirty ? REQUEST_DIRTY_FLUSH : REQUEST_FLUSH);
}

void request_log_init(request_log *log, const lower_levels *takers, size_t count)
{
    *log =
        (request_log){.interface = {log_read, log_write, log_flush}, .takers = takers, .taker_count = count};
}
