#include "base/failure.h"

#include <stdarg.h>
#include <stdio.h>

void failure_set(failure *why, int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->text, sizeof why->text, format, arguments);
    va_end(arguments);
    why->status = status;
}

void failure_locate(failure *why, const char *format, ...)
{
    const failure cause = *why;
    char place[sizeof why->text / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    failure_set(why, cause.status, "%s: %s", place, cause.text);
}
