/* Where the programs are that record another. */
#ifndef SOURCE_LIVE_RECORDER_FILES_H
#define SOURCE_LIVE_RECORDER_FILES_H

#include "base/memory.h"

char *find_launcher(void);
/* The launcher and the recorders. Some may not have been built. */
text_list recorder_files(void);

#endif
