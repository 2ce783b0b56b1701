/* What some files held, as a JSON object by path, so that a later sweep can tell whether they still do. A
 * file is judged by its content, and a large one by its identity: its inode, size and times. A pipe is never
 * the same. */
#ifndef STUDY_FINGERPRINT_H
#define STUDY_FINGERPRINT_H

#include "study/inputs.h"

#include <time.h>

/* `known` is an object that remembers contents from call to call. With `by_name`, a file's folder does not
 * count.
 */
json_t *fingerprint_take(const input_list *inputs, bool by_name, json_t *known);
/* Completes one that was taken before a job with what the job turned out to use or write, which `after` has.
 * The job ran between the two times. */
void fingerprint_complete(json_t *before, json_t *after, struct timespec start, struct timespec end);
/* The first file that has changed or come, or NULL. One that has gone counts only if it leaves its folder or
 * pattern with less, since a job that lacks its input could only fail. */
const char *fingerprint_change(json_t *then, json_t *now);

#endif
