#include "model/config/champsim/import.h"

#include "base/quantity.h"
#include "model/config/parameters.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

void import_note(import *into, note_kind kind, const char *format, ...)
{
    char *phrase;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&phrase, format, arguments) < 0)
        out_of_memory();
    va_end(arguments);
    append_listed(&into->notes[kind], phrase);
    free(phrase);
}

/* By more than the error of floating point. */
static bool differ(double asked, double used)
{
    return fabs(asked - used) > 1e-12 * asked;
}

void import_note_rounding(import *into, key_set from, const char *key, double asked, double used)
{
    if (differ(asked, used))
        import_note(into, ROUNDED, "%s.%s %.10g (as %.10g)", from.name, key, asked, used);
}

void import_text(import *into, const char *origin, const char *key, const char *value)
{
    failure why;
    if (!config_set(into->config, into->parts, key, value, &why))
        document_refuse(&into->file, "%s: %s", origin, why.text);
}

void import_exact(import *into, const char *origin, const char *key, double value)
{
    char *const text = format_text("%.15g", value);
    import_text(into, origin, key, text);
    free(text);
}

void import_nearest(import *into, const char *key, double value)
{
    const parameter *which = parameters;
    for (; strcmp(which->key, key) != 0; which++)
        assert(which + 1 < parameters + parameter_count);
    /* A bandwidth must not round to 0, which is unlimited. */
    const double rounded =
        which->kind == PARAMETER_DECIMAL ? fmax(round(value * MILLIONTHS), 1) / MILLIONTHS : round(value);
    const double used = fmin(fmax(rounded, which->least), which->most);
    if (differ(value, used))
        import_note(into, ROUNDED, "%s %.9g (as %.10g)", key, value, used);
    import_exact(into, key, key, used);
}
