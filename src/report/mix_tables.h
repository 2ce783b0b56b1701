/* The tables of a mix's result, or of a comparison or validation of mixes. */
#ifndef REPORT_MIX_TABLES_H
#define REPORT_MIX_TABLES_H

#include "report/table.h"

table mix_facts_table(const json_t *mix);
table mix_cores_table(const json_t *mix);
/* Each has a column for every core. */
table mix_misses_table(const json_t *mix);
table mix_stack_table(const json_t *mix);
table mix_comparison_table(const json_t *comparison);
table mix_validation_table(const json_t *validation);
/* It has no rows unless the study has mixes. */
table mix_study_table(const json_t *study);

#endif
