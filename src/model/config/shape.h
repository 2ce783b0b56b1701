/* What follows from several parameters together. */
#ifndef MODEL_CONFIG_SHAPE_H
#define MODEL_CONFIG_SHAPE_H

#include "model/config/config.h"

/* Checks what no single value shows, such as the geometry of a cache. */
bool config_check(const machine_config *config, failure *why);
/* Makes it the machine that a mix of this many workloads runs on, with its LLC's size in all. */
bool config_fit_cores(machine_config *config, size_t count, failure *why);
bool config_has(const machine_config *config, structure which);
/* LRU, and no prefetcher. */
bool config_is_plain(const cache_config *level);
structure config_last_level(const machine_config *config);
/* The most cycles that one more miss adds: the latency of whatever serves it, with no overlap. */
uint32_t config_miss_cost(const machine_config *config, structure which);
/* What the widths allow. */
double config_least_cpi(const machine_config *config);

#endif
