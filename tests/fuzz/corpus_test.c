/* The fuzzers' seeds and findings. A file's name says whether its parser must accept it. */
#include "source/x86/x86.h"
#include "support/harness.h"
#include "targets.h"

#include <glob.h>

Test(corpus, every_file_gets_its_verdict)
{
    static uint8_t bytes[1 << 16];
    for (const fuzz_target *target = fuzz_targets; target->name; target++) {
        if (target->accepts == accepts_recording && !x86_can_decode())
            continue;
        glob_t files;
        cr_assert(glob(format_text(SOURCE_DIR "/tests/fuzz/corpus/%s/*", target->name), 0, NULL, &files) == 0,
                  "%s", target->name);
        for (size_t i = 0; i < files.gl_pathc; i++) {
            FILE *const file = fopen(files.gl_pathv[i], "r");
            const size_t size = fread(bytes, 1, sizeof bytes, file);
            fclose(file);
            cr_expect(target->accepts(bytes, size) == !strncmp(strrchr(files.gl_pathv[i], '/'), "/good-", 6),
                      "%s", files.gl_pathv[i]);
        }
        globfree(&files);
    }
}
