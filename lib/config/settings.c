/* One word of a specification, with its value. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/suggest.h"
#include "config/draft.h"
#include "config/number.h"
#include "config/preset.h"

/* The words that would have been right, for the message about one that is not. */
typedef struct alternatives {
    cmi_suggestion suggestion;
    char list[768];
} alternatives;

static void offer(alternatives *known, const char *word)
{
    cmi_suggestion_offer(&known->suggestion, word);
    size_t length = strlen(known->list);
    snprintf(known->list + length, sizeof known->list - length, "%s%s", length ? ", " : "", word);
}

static cm_status fail_unknown(const char *what, const alternatives *known)
{
    if (known->suggestion.best)
        return cmi_fail(CM_ERROR_CONFIG, "unknown %s '%s'; did you mean '%s'?", what,
                        known->suggestion.word, known->suggestion.best);
    return cmi_fail(CM_ERROR_CONFIG, "unknown %s '%s'; choose from %s", what,
                    known->suggestion.word, known->list);
}

static cm_status fail_unknown_word(const char *text, cmi_scope scope)
{
    alternatives known = {.suggestion.word = text};
    for (size_t i = 0; scope == CMI_ON_HIERARCHY && i < CMI_SLOTS; i++)
        offer(&known, cmi_slots[i].name);
    for (const cmi_word *word = cmi_words; word->text; word++)
        if (word->scopes & scope)
            offer(&known, word->text);
    for (size_t i = 0; scope == CMI_ON_HIERARCHY && cmi_preset_name(i); i++)
        offer(&known, cmi_preset_name(i));
    return fail_unknown(scope == CMI_ON_HIERARCHY ? "item" : "option", &known);
}

static cm_status fail_misplaced(const cmi_word *word, cmi_scope scope)
{
    const char *cure = scope == CMI_ON_TLB ? "is no option of a TLB" : "is no option of a cache";
    if (scope == CMI_ON_PREDICTOR && !(word->scopes & CMI_ON_HIERARCHY))
        cure = "is no option of a predictor";
    else if (word->scopes & CMI_ON_PREDICTOR)
        cure = "is an option of a predictor; join it to predictor=NAME with ':'";
    else if (scope == CMI_ON_HIERARCHY)
        cure = "is an option of one cache; join it to that cache with ':'";
    else if (word->scopes & CMI_ON_HIERARCHY)
        cure = "holds for the whole hierarchy; set it apart with ',' instead of ':'";
    return cmi_fail(CM_ERROR_CONFIG, "'%s' %s", word->text, cure);
}

static cm_status parse_choice(const cmi_word *word, const char *text, uint64_t *value)
{
    alternatives known = {.suggestion.word = text};
    for (*value = 0;; ++*value) {
        const char *choice = word->choices ? word->choices[*value] : cmi_preset_name(*value);
        if (!choice)
            return fail_unknown(word->text, &known);
        if (strcmp(choice, text) == 0)
            return CM_OK;
        offer(&known, choice);
    }
}

static cm_status parse_count(const cmi_word *word, const char *text, uint64_t *value)
{
    CMI_TRY(word->type == CMI_VALUE_ENTRIES ? cmi_parse_size(text, value)
                                            : cmi_parse_count(text, value));
    if (*value < word->least || *value > word->most)
        return cmi_fail(*value < word->least ? CM_ERROR_CONFIG : CM_ERROR_LIMIT,
                        "%s must be from %" PRIu64 " to %" PRIu64, word->text, word->least,
                        word->most);
    return CM_OK;
}

static cm_status parse_power_of_two(const cmi_word *word, const char *text, uint64_t *value)
{
    CMI_TRY(cmi_parse_size(text, value));
    if (!cmi_is_power_of_two(*value) || *value > word->most)
        return cmi_fail(*value > word->most ? CM_ERROR_LIMIT : CM_ERROR_CONFIG,
                        "%s must be a power of two from 1 to %s", word->text,
                        cmi_format_size(word->most).text);
    return CM_OK;
}

static cm_status parse_value(const cmi_word *word, const char *text, uint64_t *value)
{
    if (word->type == CMI_VALUE_NONE) {
        *value = word->least;
        return text ? cmi_fail(CM_ERROR_CONFIG, "'%s' takes no value", word->text) : CM_OK;
    }
    if (!text || *text == '\0')
        return cmi_fail(CM_ERROR_CONFIG, "'%s' needs a value: write %s=VALUE, with no spaces",
                        word->text, word->text);
    switch (word->type) {
    case CMI_VALUE_COUNT:
    case CMI_VALUE_ENTRIES:
        return parse_count(word, text, value);
    case CMI_VALUE_POWER_OF_TWO:
        return parse_power_of_two(word, text, value);
    case CMI_VALUE_POLICY:
        *value = cmi_policy_named(text);
        return cmi_is_policy_name(text)
                   ? CM_OK
                   : cmi_fail(CM_ERROR_CONFIG, "a policy's name has " CMI_POLICY_NAME_RULE);
    case CMI_VALUE_PREFETCHER:
        return cmi_is_policy_name(text)
                   ? CM_OK
                   : cmi_fail(CM_ERROR_CONFIG, "a prefetcher's name has " CMI_POLICY_NAME_RULE);
    case CMI_VALUE_PREDICTOR:
        return cmi_is_policy_name(text)
                   ? CM_OK
                   : cmi_fail(CM_ERROR_CONFIG, "a predictor's name has " CMI_POLICY_NAME_RULE);
    default:
        return parse_choice(word, text, value);
    }
}

static cm_status set(cmi_settings *settings, const cmi_word *word, const char *text)
{
    const cmi_word *earlier = settings->words[word->setting];
    if (earlier == word)
        return cmi_fail(CM_ERROR_CONFIG, "'%s' is given twice; keep one", word->text);
    if (earlier)
        return cmi_fail(CM_ERROR_CONFIG, "'%s' contradicts '%s'; keep one", word->text,
                        earlier->text);
    CMI_TRY(parse_value(word, text, &settings->values[word->setting]));
    settings->words[word->setting] = word;
    if (word->setting == CMI_SET_POLICY)
        snprintf(settings->policy_name, sizeof settings->policy_name, "%s",
                 text ? text : word->text);
    if (word->setting == CMI_SET_PREFETCHER && text)
        snprintf(settings->prefetcher_name, sizeof settings->prefetcher_name, "%s", text);
    if (word->setting == CMI_SET_PREDICTOR && text)
        snprintf(settings->predictor_name, sizeof settings->predictor_name, "%s", text);
    return CM_OK;
}

static bool is_preset(const char *text)
{
    for (size_t i = 0; cmi_preset_name(i); i++)
        if (strcmp(cmi_preset_name(i), text) == 0)
            return true;
    return false;
}

cm_status cmi_settings_apply(cmi_settings *settings, cmi_scope scope, char *text)
{
    if (scope == CMI_ON_HIERARCHY && is_preset(text))
        return set(settings, cmi_word_for(CMI_SET_PRESET, 0), text);

    const char *name = strsep(&text, "=");
    for (const cmi_word *word = cmi_words; word->text; word++)
        if (strcmp(word->text, name) == 0)
            return word->scopes & scope ? set(settings, word, text) : fail_misplaced(word, scope);
    return fail_unknown_word(name, scope);
}
