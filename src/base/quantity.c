#include "base/quantity.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char prefixes[] = "KMGT";

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

/* Reads a decimal number and leaves `rest` at what follows it. */
static bool read_number(const char *text, long double *number, const char **rest, failure *why)
{
    if (strchr(text, ','))
        return fail(why, "'%s' is ambiguous: a comma may mark decimals or thousands; use a point, or nothing",
                    text);
    char digits[48];
    size_t length = 0;
    const char *at = skip_blanks(text);
    at += *at == '+';
    for (; length + 1 < sizeof digits; at++) {
        const bool exponent = tolower((unsigned char)*at) == 'e' && length;
        const bool sign = (*at == '-' || *at == '+') && length && tolower(digits[length - 1]) == 'e';
        if (isdigit((unsigned char)*at) || *at == '.' || exponent || sign)
            digits[length++] = *at;
        else if (*at != '_' || !length)
            break;
    }
    digits[length] = '\0';
    char *end;
    *number = strtold(digits, &end);
    if (length == 0 || *end)
        return fail(why, *skip_blanks(text) == '-' ? "'%s' is negative" : "'%s' is not a number", text);
    *rest = skip_blanks(at);
    return true;
}

static bool read_unit(const char *unit, quantity_kind kind, long double *factor)
{
    *factor = 1;
    const char *const prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
    if (prefix) {
        *factor = powl(kind == QUANTITY_COUNT ? 1000 : 1024, (long double)(prefix - prefixes + 1));
        unit += kind != QUANTITY_COUNT && tolower((unsigned char)unit[1]) == 'i' ? 2 : 1;
    }
    if (kind == QUANTITY_BYTES)
        unit += !strncasecmp(unit, "bytes", 5) ? 5 : tolower((unsigned char)*unit) == 'b';
    return !*skip_blanks(unit);
}

/* But for the error of writing decimals in binary. */
static bool is_whole(long double number)
{
    return fabsl(number - roundl(number)) <= number * 1e-15L;
}

bool parse_quantity(const char *text, quantity_kind kind, uint64_t least, uint64_t most, uint64_t *value,
                    failure *why)
{
    long double number, factor;
    const char *unit;
    if (!read_number(text, &number, &unit, why))
        return false;
    if (!read_unit(unit, kind, &factor))
        return fail(why, "'%s' has an unknown unit; write it like %s", text,
                    kind == QUANTITY_BYTES ? "64K, 64 KB or 64KiB" : "4000 or 4K");
    const char *const point = strchr(text, '.');
    if (point && !*unit && strspn(point + 1, "0123456789") == 3 && !strpbrk(point, "eE"))
        return fail(why, "'%s' is ambiguous: the point may mark decimals or thousands; leave it out", text);
    number *= factor;
    if (!(number >= (long double)least && number <= (long double)most))
        return fail(why, "'%s' is out of range: it must lie between %" PRIu64 " and %" PRIu64, text, least,
                    most);
    if (!is_whole(number))
        return fail(why, "'%s' is not a whole number", text);
    *value = (uint64_t)roundl(number);
    return true;
}

bool parse_decimal(const char *text, uint32_t most, uint64_t *millionths, failure *why)
{
    long double number, factor;
    const char *unit;
    if (!read_number(text, &number, &unit, why))
        return false;
    if (!read_unit(unit, QUANTITY_ENTRIES, &factor))
        return fail(why, "'%s' has an unknown unit; write it like 16 or 1.6", text);
    number *= factor;
    if (!(number <= most))
        return fail(why, "'%s' is out of range: it must lie between 0 and %" PRIu32, text, most);
    if (!is_whole(number * MILLIONTHS))
        return fail(why, "'%s' has more than six decimals", text);
    *millionths = (uint64_t)roundl(number * MILLIONTHS);
    return true;
}

bool parse_share(const char *text, double *share, failure *why)
{
    long double number;
    const char *unit;
    if (!read_number(text, &number, &unit, why))
        return false;
    const bool percent = *unit == '%';
    if (*skip_blanks(unit + percent))
        return fail(why, "'%s' is not a share; write it like 1%% or 0.01", text);
    if (!percent && number >= 1)
        return fail(why, "'%s' is ambiguous; write a percentage, like %Lg%%, or a share below 1", text,
                    number);
    *share = (double)(percent ? number / 100 : number);
    if (!(*share >= 1e-9 && *share <= 1))
        return fail(why, "'%s' is out of range: it must be above 0%% and at most 100%%", text);
    return true;
}

short_text format_bytes(uint64_t bytes)
{
    short_text formatted;
    int power = 0;
    for (; bytes && bytes % 1024 == 0 && prefixes[power]; power++)
        bytes /= 1024;
    snprintf(formatted.text, sizeof formatted.text, "%" PRIu64 "%.*s", bytes, power > 0,
             prefixes + (power ? power - 1 : 0));
    return formatted;
}

short_text format_count(double count)
{
    short_text formatted;
    int power = 0;
    for (; count >= 999.5 && prefixes[power]; power++)
        count /= 1000;
    if (power)
        snprintf(formatted.text, sizeof formatted.text, "%.3g %c", count, prefixes[power - 1]);
    else
        snprintf(formatted.text, sizeof formatted.text, "%.0f", count);
    return formatted;
}
