/* The weights of a program's slices, as users write them. */
#ifndef STUDY_WEIGHTS_H
#define STUDY_WEIGHTS_H

#include "study/study.h"

/* 0.25, 25% or 3: any number above 0. */
bool parse_weight(const char *text, double *weight, failure *why);
/* Each line is a trace's name and its weight, which the lists gain. `name` is for messages. */
bool parse_trace_weights(const char *text, const char *name, text_list *traces, text_list *weights,
                         failure *why);

#endif
