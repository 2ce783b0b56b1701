#include "run/sampling.h"

#include "base/memory.h"
#include "base/quantity.h"

#include <stdlib.h>
#include <strings.h>

bool succeeded(wb_status status, failure *why)
{
    return status == WB_OK || fail(why, "the sampling engine failed: %s", wb_status_text(status));
}

static bool takes_count(wb_warmup kind)
{
    return kind == WB_WARMUP_FIXED || kind == WB_WARMUP_BHM;
}

static bool takes_share(wb_warmup kind)
{
    return kind == WB_WARMUP_PRIME || kind == WB_WARMUP_MSE || kind == WB_WARMUP_MRRL ||
           kind == WB_WARMUP_BLRL;
}

static bool fail_with_choices(failure *why, const char *what, const char *text, char *choices)
{
    failure_set(why, EXIT_WARMBIT_FAILED, "there is no %s '%s'; choose from %s", what, text, choices);
    free(choices);
    return false;
}

bool parse_method(const char *text, wb_method *method, failure *why)
{
    for (*method = 0; *method < WB_METHOD_COUNT; ++*method)
        if (!strcasecmp(text, wb_method_name(*method)))
            return true;
    char *choices = NULL;
    for (wb_method known = 0; known < WB_METHOD_COUNT; known++)
        append_listed(&choices, wb_method_name(known));
    return fail_with_choices(why, "method", text, choices);
}

static bool parse_kind(const char *text, wb_warmup *kind, failure *why)
{
    for (*kind = WB_WARMUP_ADAPTIVE; *kind < WB_WARMUP_COUNT; ++*kind)
        if (!strcasecmp(text, wb_warmup_name(*kind)))
            return true;
    char *choices = NULL;
    for (wb_warmup known = WB_WARMUP_ADAPTIVE; known < WB_WARMUP_COUNT; known++)
        append_listed(&choices, wb_warmup_name(known));
    return fail_with_choices(why, "warm-up", text, choices);
}

/* Unlike a fraction of the run, 1 is the usual value here and means all. */
static bool parse_part(const char *text, double *share, failure *why)
{
    char *end;
    *share = strtod(text, &end);
    return (*share == 1 && !*end) || parse_share(text, share, why);
}

static bool parse_pieces(const text_list *pieces, warmup_choice *warmup, failure *why)
{
    if (!parse_kind(pieces->items[0], &warmup->kind, why))
        return false;
    const char *const name = wb_warmup_name(warmup->kind);
    const size_t values = pieces->count - 1;
    if (!takes_count(warmup->kind) && !takes_share(warmup->kind))
        return values == 0 || fail(why, "%s takes no value", name);
    if (values == 0 || values > (warmup->kind == WB_WARMUP_MSE ? 3U : 1U))
        return fail(why,
                    takes_count(warmup->kind) ? "%s needs a number of intervals, like %s:100"
                                              : "%s needs a share, like %s:95%%",
                    name, name);
    if (takes_count(warmup->kind)) {
        uint64_t count = 0;
        const bool parsed = parse_quantity(pieces->items[1], QUANTITY_COUNT, 0, 1000000000, &count, why);
        warmup->parameter = (double)count;
        return parsed;
    }
    if (!parse_share(pieces->items[1], &warmup->parameter, why) ||
        (values > 1 && !parse_part(pieces->items[2], &warmup->alpha, why)) ||
        (values > 2 && !parse_part(pieces->items[3], &warmup->beta, why)))
        return false;
    return warmup->parameter < 1 || warmup->kind == WB_WARMUP_MRRL || warmup->kind == WB_WARMUP_BLRL ||
           fail(why, "%s needs a share below 100%%", name);
}

bool parse_warmup(const char *text, warmup_choice *warmup, failure *why)
{
    *warmup = (warmup_choice){.alpha = 1, .beta = 1};
    text_list pieces = split_text(text, ':');
    const bool parsed = parse_pieces(&pieces, warmup, why);
    text_list_free(&pieces);
    return parsed;
}

char *format_warmup(const warmup_choice *warmup)
{
    const char *const name = wb_warmup_name(warmup->kind);
    if (takes_count(warmup->kind))
        return format_text("%s:%.0f", name, warmup->parameter);
    if (!takes_share(warmup->kind))
        return copy_text(name);
    return warmup->alpha < 1 || warmup->beta < 1
               ? format_text("%s:%g%%:%g%%:%g%%", name, 100 * warmup->parameter, 100 * warmup->alpha,
                             100 * warmup->beta)
               : format_text("%s:%g%%", name, 100 * warmup->parameter);
}
