/* The files that a job's result depends on. Those of the workload, of the machines and of Warmbit itself are
 * listed apart, so that a result for one of them can outlive a change to another. */
#ifndef STUDY_INPUTS_H
#define STUDY_INPUTS_H

#include "base/json.h"
#include "base/memory.h"

/* From the most certain to the least. */
typedef enum input_role {
    INPUT_READ,
    INPUT_NAMED,  /* The job may as well write it */
    INPUT_MEMBER, /* The same, but only its folder or a pattern is named */
} input_role;

typedef struct input_file {
    char *path; /* Absolute, with its links as the job meets them */
    input_role role;
} input_file;

/* Only files that exist. One may be there twice. */
typedef struct input_list {
    input_file *files;
    size_t count, capacity;
} input_list;

/* It owns all of these. Paths are absolute. */
typedef struct workload_inputs {
    char *directory, *standard_input;
    char *jobs_folder;  /* Nothing in it is an input */
    text_list program;  /* Empty for a trace */
    text_list commands; /* Of a mix, which has no `program` */
    text_list files;    /* That Warmbit reads for it */
} workload_inputs;

/* `code_files` are those that a run's code came from, if there has been one. `known` is an object that
 * remembers libraries from call to call. */
input_list inputs_of_workload(const workload_inputs *work, const text_list *code_files, json_t *known);
input_list inputs_of_plugins(const text_list *plugins, const workload_inputs *work, json_t *known);
input_list inputs_of_warmbit(const workload_inputs *work, json_t *known);
void input_list_release(input_list *list);
void workload_inputs_release(workload_inputs *work);

#endif
