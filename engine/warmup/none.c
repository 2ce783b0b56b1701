/* The two ways not to warm up. */
#include "method.h"

const warmup_method warmup_cold = {.name = "cold", .erases = true};
const warmup_method warmup_stale = {.name = "stale", .suits_exhaustive = true};
