/* A selection and a warm-up, as users name them. */
#ifndef RUN_SAMPLING_H
#define RUN_SAMPLING_H

#include "base/failure.h"

#include <warmbit/engine.h>

typedef struct warmup_choice {
    wb_warmup kind;
    double parameter;   /* A share or a number of intervals */
    double alpha, beta; /* Of mse */
} warmup_choice;

/* Turns a status of the library into a failure. */
bool succeeded(wb_status status, failure *why);

bool parse_method(const char *text, wb_method *method, failure *why);
bool parse_warmup(const char *text, warmup_choice *warmup, failure *why);
/* As parse_warmup reads it. */
char *format_warmup(const warmup_choice *warmup);

#endif
