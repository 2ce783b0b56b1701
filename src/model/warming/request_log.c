#include "model/warming/request_log.h"

void request_log_hand_on(request_log *log)
{
    for (const lower_levels *levels = log->takers; levels < log->takers + log->taker_count; levels++)
        lower_levels_take(*levels, log->requests, log->count);
    log->count = 0;
}

static uint64_t add(backing *interface, uint64_t address, uint64_t pc, uint8_t kind)
{
    request_log *const log = (request_log *)interface;
    log->requests[log->count++] = (logged_request){.address = address, .pc = pc, .kind = kind};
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
    *log = (request_log){.interface = {.read = log_read, .write = log_write, .flush = log_flush},
                         .takers = takers,
                         .taker_count = count};
}
