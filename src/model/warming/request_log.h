/* Stands in for the lower levels of several machines while their common upper levels warm. It keeps what is
 * asked of it, and hands that to each in turn, which also lets the host fetch their sets ahead. */
#ifndef MODEL_WARMING_REQUEST_LOG_H
#define MODEL_WARMING_REQUEST_LOG_H

#include "model/warming/lower_levels.h"

enum { LOGGED_REQUESTS = 1 << 10 };

typedef struct request_log {
    backing interface;
    const lower_levels *takers;
    size_t taker_count, count;
    logged_request requests[LOGGED_REQUESTS];
} request_log;

void request_log_init(request_log *log, const lower_levels *takers, size_t count);
void request_log_hand_on(request_log *log);

#endif
