/* libFuzzer's way in. FUZZ_TARGET in the environment names the parser. */
#include "targets.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const char *const name = getenv("FUZZ_TARGET");
    for (const fuzz_target *target = fuzz_targets; name && target->name; target++)
        if (!strcmp(target->name, name)) {
            target->accepts(bytes, size);
            return 0;
        }
    abort();
}
