/* The shared libraries that the loader would give a program or a library at present. */
#ifndef STUDY_LIBRARIES_H
#define STUDY_LIBRARIES_H

#include "base/json.h"
#include "base/memory.h"

/* As absolute paths, for a process that begins in `directory`. Empty for any other kind of file. `known` is
 * an object that remembers the answers. */
text_list libraries_of(const char *path, const char *directory, json_t *known);

#endif
