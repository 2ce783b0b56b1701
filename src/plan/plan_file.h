/* Plans on disk. docs/formats.md describes them. */
#ifndef PLAN_PLAN_FILE_H
#define PLAN_PLAN_FILE_H

#include "base/json.h"
#include "plan/plan.h"

enum { PLAN_FORMAT = 2 };

/* What a plan is made for: the program's file and arguments, or the start of a trace. */
char *workload_identity(const workload *work);

json_t *plan_to_json(const plan *made);
/* Release the plan even on failure. */
bool plan_from_json(json_t *document, plan *loaded, failure *why);
bool plan_read(const char *path, plan *loaded, failure *why);
/* The checksum that a document must carry. */
char *plan_checksum(const json_t *document);

#endif
