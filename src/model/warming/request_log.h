/* Stands in for the lower levels of several machines while their common upper levels warm. It keeps what is
 * asked of it, and hands that to each in turn, which also lets the host fetch their sets ahead. */
#ifndef MODEL_WARMING_REQUEST_LOG_H
#define MODEL_WARMING_REQUEST_LOG_H

#include "model/memory/hierarchy.h"

enum { LOGGED_REQUESTS = 1 << 10 };

/* Besides the kinds of access. */
enum { REQUEST_FLUSH = ACCESS_KINDS, REQUEST_DIRTY_FLUSH };

typedef struct logged_request {
    uint64_t address, pc;
    uint8_t kind;
} logged_request;

typedef struct lower_levels {
    cache *first; /* NULL if there is only memory */
    backing *memory;
} lower_levels;

typedef struct request_log {
    backing interface;
    const lower_levels *takers;
    size_t taker_count, count;
    logged_request requests[LOGGED_REQUESTS];
} request_log;

void request_log_init(request_log *log, const lower_levels *takers, size_t count);
void request_log_hand_on(request_log *log);

#endif
