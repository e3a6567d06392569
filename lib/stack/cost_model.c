#include "stack/cost_model.h"

#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/inputs.h"
#include "base/number.h"
#include "config/number.h"
#include "stack/text.h"
#include "textfile/whole.h"

enum {
    MOST_ROWS = 10000,
    CACHE = 1 << CMI_COST_CACHE,
    MEMORY = 1 << CMI_COST_MEMORY,
    PROCESSOR = 1 << CMI_COST_PROCESSOR
};

#define HIGHEST_PRICE 1e30 /* so that no total overflows */

static const struct {
    const char *name;
    const char *keys;
} components[] = {
    [CMI_COST_CACHE] = {"cache", "level, size, ways, line, latency, read, write and static"},
    [CMI_COST_MEMORY] = {"memory", "line, latency, transfer, read and write"},
    [CMI_COST_PROCESSOR] = {"processor", "stall"},
};

typedef struct key {
    const char *name;
    unsigned components;
    bool is_price;
    unsigned index;
} key;

static const key keys[] = {
    {"level", CACHE, false, CMI_TRAIT_LEVEL},
    {"size", CACHE, false, CMI_TRAIT_SIZE},
    {"ways", CACHE, false, CMI_TRAIT_WAYS},
    {"line", CACHE | MEMORY, false, CMI_TRAIT_LINE},
    {"latency", CACHE | MEMORY, true, CMI_PRICE_LATENCY},
    {"transfer", MEMORY, true, CMI_PRICE_TRANSFER},
    {"read", CACHE | MEMORY, true, CMI_PRICE_READ},
    {"write", CACHE | MEMORY, true, CMI_PRICE_WRITE},
    {"static", CACHE, true, CMI_PRICE_STATIC},
    {"stall", PROCESSOR, true, CMI_PRICE_STALL},
};

static cm_status parse_price(const char *text, double *price)
{
    char *end;
    *price = cmi_strtod(text, &end);
    if (end == text || *end != '\0' || !(*price >= 0 && *price <= HIGHEST_PRICE))
        return cmi_fail(CM_ERROR_CONFIG, "expected a number from 0 to 1e30, not '%.40s'", text);
    return CM_OK;
}

static cm_status set_value(cmi_cost_row *row, const key *known, const char *text)
{
    if (known->is_price ? !isnan(row->prices[known->index]) : row->traits[known->index] != 0)
        return cmi_fail(CM_ERROR_CONFIG, "%s is given twice; keep one", known->name);
    if (known->is_price)
        return parse_price(text, &row->prices[known->index]);
    CMI_TRY(cmi_parse_size(text, &row->traits[known->index]));
    if (row->traits[known->index] == 0)
        return cmi_fail(CM_ERROR_CONFIG, "%s=0 selects nothing; leave it out", known->name);
    return CM_OK;
}

static cm_status parse_pair(cmi_cost_row *row, char *value)
{
    const char *name = strsep(&value, "=");
    if (!value)
        return cmi_fail(CM_ERROR_CONFIG, "expected KEY=VALUE with no spaces, not '%.40s'", name);
    for (const key *known = keys; known < keys + CMI_COUNT_OF(keys); known++)
        if (known->components >> row->component & 1 && strcmp(known->name, name) == 0)
            return set_value(row, known, value);
    return cmi_fail(CM_ERROR_CONFIG, "'%.40s' is unknown; a %s row takes %s", name,
                    components[row->component].name, components[row->component].keys);
}

static cm_status start_row(cmi_cost_row *row, const char *name)
{
    *row = (cmi_cost_row){0};
    for (size_t i = 0; i < CMI_PRICES; i++)
        row->prices[i] = NAN;
    for (; row->component < CMI_COUNT_OF(components); row->component++)
        if (strcmp(components[row->component].name, name) == 0)
            return CM_OK;
    return cmi_fail(CM_ERROR_CONFIG, "a row starts with cache, memory or processor, not '%.40s'",
                    name);
}

static cm_status parse_line(cm_cost_model *model, char *line)
{
    char *rest;
    char *word = strtok_r(line, CMI_BLANKS, &rest);
    if (!word)
        return CM_OK;
    if (model->count == MOST_ROWS)
        return cmi_fail(CM_ERROR_LIMIT, "a cost model has at most %d rows", MOST_ROWS);

    cmi_cost_row row;
    CMI_TRY(start_row(&row, word));
    while ((word = strtok_r(NULL, CMI_BLANKS, &rest)))
        CMI_TRY(parse_pair(&row, word));
    CMI_TRY(cmi_reserve(&model->rows, &model->capacity, model->count + 1, sizeof row));
    model->rows[model->count++] = row;
    for (size_t i = CMI_PRICE_READ; i < CMI_PRICES; i++)
        model->has_energies |= !isnan(row.prices[i]);
    return CM_OK;
}

static cm_status parse_lines(cm_cost_model *model, char *text)
{
    for (size_t number = 1; text; number++) {
        cm_status status = parse_line(model, strsep(&text, "\n"));
        if (status != CM_OK)
            return cmi_fail_at(status, "line %zu", number);
    }
    if (model->count == 0)
        return cmi_fail(CM_ERROR_CONFIG, "the cost model has no rows; see docs/costs.md");
    return CM_OK;
}

cm_status cm_cost_model_parse(const char *text, cm_cost_model **out)
{
    CMI_REQUIRE(text);
    CMI_REQUIRE(out);
    char *copy = cmi_text_normalise(text);
    cm_cost_model *model = cmi_alloc(1, sizeof *model);
    cm_status status = copy && model ? parse_lines(model, copy) : CM_ERROR_MEMORY;
    free(copy);
    if (status == CM_OK)
        *out = model;
    else
        cm_cost_model_free(model);
    return status;
}

cm_status cm_cost_model_load(const char *path, cm_cost_model **out)
{
    CMI_REQUIRE(path);
    char *text;
    CMI_TRY(cmi_text_load(path, CMI_LONGEST_STACK_FILE, CM_ERROR_CONFIG, &text));
    cm_status status = cm_cost_model_parse(text, out);
    free(text);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", path);
    cmi_input_note(path, CMI_SETTINGS_FILE);
    return CM_OK;
}

void cm_cost_model_free(cm_cost_model *model)
{
    if (model)
        free(model->rows);
    free(model);
}

static bool selects(const cmi_cost_row *row, const cmi_cost_row *part)
{
    for (size_t i = 0; i < CMI_TRAITS; i++)
        if (row->traits[i] != 0 && row->traits[i] != part->traits[i])
            return false;
    return row->component == part->component;
}

void cmi_cost_model_price(const cm_cost_model *model, cmi_cost_row *part)
{
    for (size_t row = 0; row < model->count; row++) {
        if (!selects(&model->rows[row], part))
            continue;
        for (size_t i = 0; i < CMI_PRICES; i++)
            if (!isnan(model->rows[row].prices[i]))
                part->prices[i] = model->rows[row].prices[i];
    }
}
