/* The repeat filter for hosts with AVX-512, sixteen references at a time. */
#ifndef MODEL_WARMING_VECTOR_FILTER_H
#define MODEL_WARMING_VECTOR_FILTER_H

#include "model/warming/repeat_filter.h"

/* The list must be padded to a whole word of its bitmap. */
void filter_mark_with_avx512(repeat_filter *filter, const filtered_list *list);

#endif
