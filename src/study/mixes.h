/* A study's [mix NAME] sections. */
#ifndef STUDY_MIXES_H
#define STUDY_MIXES_H

#include "study/study.h"

/* NULL if the section has keys that go together. */
const char *mix_problem(const section *part);
/* Leaves a section for each mix, listed or drawn, with a `workload` setting for each core. Folders of traces
 * must have been expanded. */
bool expand_mixes(study_file *file, const char *name, failure *why);
bool study_has_mixes(const study_file *file);
/* NULL if there is none of that name. */
const section *find_workload(const study_file *file, const char *name);

#endif
