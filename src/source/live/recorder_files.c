#include "source/live/recorder_files.h"

#include "base/executable.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* In the build tree, in an installed tree that has been moved, or where it was installed. */
char *find_launcher(void)
{
    static const char *const places[] = {"warmbit-launcher", "../libexec/warmbit/warmbit-launcher"};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        char *const path = beside_own_executable(places[i]);
        if (access(path, X_OK) == 0)
            return path;
        free(path);
    }
    return copy_text(PKGLIBEXECDIR "/warmbit-launcher");
}

text_list recorder_files(void)
{
    text_list files = {0};
    char *const launcher = find_launcher();
    const int folder_length = (int)(strrchr(launcher, '/') - launcher);
    text_list_add(&files, launcher);
    text_list_add(&files, format_text("%.*s/warmbit-native", folder_length, launcher));
    text_list_add(&files, format_text("%.*s/warmbit-recorder", folder_length, launcher));
    return files;
}
