/* The table of methods, and the text that names one. */
#include "warmup/method.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/ascii.h"
#include "base/error.h"
#include "base/number.h"
#include "base/sized.h"
#include "base/suggest.h"
#include "warmup/adaptive.h"

/* The first is the default. */
static const cmi_method *const methods[] = {
    &cmi_method_adaptive,  &cmi_method_full, &cmi_method_cold,      &cmi_method_stale,
    &cmi_method_fixed,     &cmi_method_mrrl, &cmi_method_blrl,      &cmi_method_mse,
    &cmi_method_mse_exact, &cmi_method_nsl,  &cmi_method_mrrl_nsl,  &cmi_method_nsl_blrl,
    &cmi_method_sma,       &cmi_method_fill, &cmi_method_mrrl_pair,
};

enum {
    LONGEST_NAME = 40,
    LIST_SIZE = 256
};

static cm_status unknown_method(const char *name)
{
    cmi_suggestion suggestion = {.word = name};
    char list[LIST_SIZE];
    for (size_t i = 0, used = 0; i < CMI_COUNT_OF(methods); i++) {
        cmi_suggestion_offer(&suggestion, methods[i]->name);
        used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "",
                                 methods[i]->name);
    }
    if (suggestion.best)
        return cmi_fail(CM_ERROR_ARGUMENT, "unknown warm-up method '%s'; did you mean '%s'?", name,
                        suggestion.best);
    return cmi_fail(CM_ERROR_ARGUMENT, "unknown warm-up method '%s'; the methods are %s", name,
                    list);
}

static cm_status find_method(const char *text, const cmi_method **method)
{
    char name[LONGEST_NAME + 1] = "";
    for (size_t i = 0; i < LONGEST_NAME && text[i] != '\0' && text[i] != ':'; i++)
        name[i] = cmi_lower(text[i]);
    for (size_t i = 0; i < CMI_COUNT_OF(methods); i++) {
        *method = methods[i];
        if (strcmp(name, methods[i]->name) == 0)
            return CM_OK;
    }
    return unknown_method(name);
}

static const char *parameter_of(const char *text)
{
    const char *colon = strchr(text, ':');
    return colon ? colon + 1 : NULL;
}

static cm_status read_number(cmi_warmup *warmup, const char *given)
{
    const cmi_method *method = warmup->method;
    if (!given && method->parameter == CMI_TOLERANCE_PARAMETER)
        warmup->number = warmup->adaptive.tolerance;
    else
        CMI_TRY(cmi_read_real(given ? given : parameter_of(method->example), &warmup->number));
    if (method->parameter == CMI_SHARE_PARAMETER && warmup->number > 1)
        return cmi_fail(CM_ERROR_ARGUMENT, "expected a share up to 1, as in %s, not a percentage",
                        method->example);
    if (warmup->number == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "expected a number above 0, as in %s", method->example);
    snprintf(warmup->text, sizeof warmup->text, "%s:%s", method->name,
             cmi_format_real(warmup->number).text);
    return CM_OK;
}

/* Reads `[NUMBER][:KEY=VALUE]...`. The options join the method's text as they were given. */
static cm_status read_number_and_options(cmi_warmup *warmup, const char *given)
{
    char copy[CMI_METHOD_TEXT_SIZE] = "", *rest = copy;
    if (strlen(given) >= sizeof copy)
        return cmi_fail(CM_ERROR_ARGUMENT, "its text is over %zu characters", sizeof copy - 1);
    for (size_t i = 0; given[i]; i++)
        copy[i] = cmi_lower(given[i]);
    bool has_number = copy[strcspn(copy, ":=")] != '=';
    CMI_TRY(read_number(warmup, has_number ? strsep(&rest, ":") : NULL));
    while (rest) {
        char *value = strsep(&rest, ":");
        const char *key = strsep(&value, "=");
        CMI_TRY(warmup->method->read_option(warmup, key, value ? value : ""));
        size_t used = strlen(warmup->text), room = sizeof warmup->text - used;
        if ((size_t)snprintf(warmup->text + used, room, ":%s=%s", key, value ? value : "") >= room)
            return cmi_fail(CM_ERROR_ARGUMENT, "its text is over %zu characters", sizeof copy - 1);
    }
    return CM_OK;
}

static cm_status read_parameter(cmi_warmup *warmup, const char *given)
{
    const cmi_method *method = warmup->method;
    switch (method->parameter) {
    case CMI_NO_PARAMETER:
        snprintf(warmup->text, sizeof warmup->text, "%s", method->name);
        return given ? cmi_fail(CM_ERROR_ARGUMENT, "it takes no parameter") : CM_OK;
    case CMI_COUNT_PARAMETER:
        if (!given)
            return cmi_fail(CM_ERROR_ARGUMENT, "it needs a length, as in %s", method->example);
        CMI_TRY(cmi_read_count(given, &warmup->length));
        snprintf(warmup->text, sizeof warmup->text, "%s:%" PRIu64, method->name, warmup->length);
        return CM_OK;
    default:
        if (method->read_option && given && strchr(given, '='))
            return read_number_and_options(warmup, given);
        return read_number(warmup, given);
    }
}

cm_status cmi_warmup_read(const cm_warmup_options *options, cmi_warmup *warmup)
{
    cm_warmup_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    const char *text = ours.method ? ours.method : methods[0]->name;
    *warmup = (cmi_warmup){.profile = ours.profile, .isolate = ours.isolate};
    CMI_TRY(cmi_adaptive_read_options(ours.adaptive, &warmup->adaptive));
    CMI_TRY(find_method(text, &warmup->method));
    if (warmup->method->within_pairs)
        warmup->profile = NULL;
    if (read_parameter(warmup, parameter_of(text)) != CM_OK)
        return cmi_fail_at(CM_ERROR_ARGUMENT, "the warm-up method %s", warmup->method->name);
    return CM_OK;
}

cm_status cmi_warmup_check_journal(const cmi_warmup *warmup, uint64_t journal_budget)
{
    if (journal_budget != 0 && warmup->method->searches_back &&
        warmup->adaptive.merging == CM_ADAPTIVE_STATE)
        return cmi_fail(CM_ERROR_ARGUMENT, "the state merge leaves no journal; use the exact one");
    return CM_OK;
}

const char *cm_warmup_name(size_t index)
{
    return index < CMI_COUNT_OF(methods) ? methods[index]->name : NULL;
}

cm_status cm_warmup_describe(const char *method, cm_warmup_info *info)
{
    cmi_warmup warmup;
    if (method && !parameter_of(method))
        CMI_TRY(find_method(method, &warmup.method));
    else
        CMI_TRY(cmi_warmup_read(&(cm_warmup_options){sizeof(cm_warmup_options), .method = method},
                                &warmup));
    cm_warmup_info ours = {
        .name = warmup.method->name,
        .example = warmup.method->example,
        .summary = warmup.method->summary,
        .needs_profile = warmup.method->needs_profile && !warmup.method->within_pairs,
        .keeps_state = warmup.method->keeps_state,
        .moves_samples = warmup.method->moves_samples,
    };
    return cmi_sized_write(info, &ours);
}
