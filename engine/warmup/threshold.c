/* Measure as soon as the SRAMs are warm (section IV-C of Transparent Sampling). Biased by design. */
#include "method.h"

const warmup_method warmup_threshold = {.name = "threshold", .learns = true, .waits = true};
