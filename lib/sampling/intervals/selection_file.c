/* SimPoint's .simpoints and .weights: lines of "INTERVAL CLUSTER" and of "WEIGHT CLUSTER". */
#include <inttypes.h>
#include <math.h>

#include "base/inputs.h"
#include "base/map.h"
#include "base/number.h"
#include "sampling/intervals/selection.h"
#include "textfile/lines.h"
#include "textfile/printer.h"
#include "warmup/samples.h"

typedef struct join {
    const char *simpoints_name;
    cm_interval *chosen; /* a weight is NaN until its line comes */
    size_t count;
    size_t capacity;
    cmi_map places; /* from a cluster to its place in `chosen`, plus one */
} join;

/* Gives the first field, and reads the second. */
static cm_status split(cmi_span line, const char *layout, cmi_span *first, uint64_t *cluster)
{
    cmi_span rest = line;
    *first = cmi_span_field(&rest);
    cmi_span second = cmi_span_field(&rest);
    if (second.at == second.end || !cmi_span_says_nothing(rest))
        return cmi_fail(CM_ERROR_FORMAT, "'%s' is not %s", cmi_span_quote(line).text, layout);
    return cmi_field_whole(second, "cluster", UINT32_MAX, cluster);
}

static cm_status take_simpoint(void *context, cmi_span line)
{
    join *j = context;
    cmi_span first;
    uint64_t index, cluster;
    CMI_TRY(split(line, "an interval and its cluster, such as '237 0'", &first, &cluster));
    CMI_TRY(cmi_field_whole(first, "interval", UINT64_MAX, &index));
    if (cmi_map_get(&j->places, cluster))
        return cmi_fail(CM_ERROR_FORMAT, "cluster %" PRIu64 " comes twice", cluster);
    CMI_TRY(cmi_samples_check_count(j->count + 1));
    CMI_TRY(cmi_reserve(&j->chosen, &j->capacity, j->count + 1, sizeof *j->chosen));
    j->chosen[j->count++] = (cm_interval){index, NAN, (uint32_t)cluster, 0};
    return cmi_map_put(&j->places, cluster, j->count);
}

static cm_status take_weight(void *context, cmi_span line)
{
    join *j = context;
    cmi_span first;
    uint64_t cluster;
    CMI_TRY(split(line, "a weight and its cluster, such as '0.012 0'", &first, &cluster));
    uint64_t place = cmi_map_get(&j->places, cluster);
    if (place == 0)
        return cmi_fail(CM_ERROR_FORMAT, "cluster %" PRIu64 " has no interval in %s", cluster,
                        j->simpoints_name);
    if (!isnan(j->chosen[place - 1].weight))
        return cmi_fail(CM_ERROR_FORMAT, "cluster %" PRIu64 " comes twice", cluster);
    return cmi_field_real(first, "weight", &j->chosen[place - 1].weight);
}

static cm_status load(join *j, const char *simpoints_path, const char *weights_path,
                      cm_selection **out)
{
    const char *weights_name = cmi_lines_name(weights_path);
    /* A cut cluster number matches none in the other file, so it is an error below. */
    bool may_be_cut = false;
    CMI_TRY(cmi_lines_read(simpoints_path, take_simpoint, j, &may_be_cut));
    cmi_input_note(simpoints_path, CMI_SELECTION_FILE);
    if (j->count == 0)
        return cmi_fail(CM_ERROR_FORMAT, "%s: is empty; expected at least one interval",
                        j->simpoints_name);
    CMI_TRY(cmi_lines_read(weights_path, take_weight, j, &may_be_cut));
    cmi_input_note(weights_path, CMI_SELECTION_FILE);
    for (size_t i = 0; i < j->count; i++)
        if (isnan(j->chosen[i].weight))
            return cmi_fail(CM_ERROR_FORMAT, "%s: has no weight for cluster %" PRIu32 " of %s",
                            weights_name, j->chosen[i].cluster, j->simpoints_name);
    cm_status status = cm_selection_new(j->chosen, j->count, out);
    if (status == CM_ERROR_ARGUMENT)
        return cmi_fail_at(CM_ERROR_FORMAT, "%s and %s", j->simpoints_name, weights_name);
    return status;
}

cm_status cm_selection_load(const char *simpoints_path, const char *weights_path,
                            cm_selection **out)
{
    CMI_REQUIRE(simpoints_path);
    CMI_REQUIRE(weights_path);
    CMI_REQUIRE(out);
    join j = {.simpoints_name = cmi_lines_name(simpoints_path)};
    cm_status status = load(&j, simpoints_path, weights_path, out);
    free(j.chosen);
    cmi_map_clear(&j.places);
    return status;
}

static void print_simpoint(cmi_printer *printer, const cm_interval *chosen)
{
    cmi_print(printer, "%" PRIu64 " %" PRIu32 "\n", chosen->index, chosen->cluster);
}

static void print_weight(cmi_printer *printer, const cm_interval *chosen)
{
    cmi_print(printer, "%s %" PRIu32 "\n", cmi_format_real(chosen->weight).text, chosen->cluster);
}

static cm_status write_aside(const cm_selection *selection, const char *path,
                             void (*print)(cmi_printer *, const cm_interval *), cmi_printer **out)
{
    if (!path)
        return CM_OK;
    CMI_TRY(cmi_inputs_protect(path, CMI_SELECTION_FILE, CM_UNBOUNDED));
    CMI_TRY(cmi_printer_open(path, out));
    for (size_t i = 0; i < selection->count; i++)
        print(*out, &selection->chosen[i]);
    return cmi_printer_close(*out);
}

/* New intervals beside old weights would load, so both are written before either is renamed. */
cm_status cm_selection_save(const cm_selection *selection, const char *simpoints_path,
                            const char *weights_path)
{
    CMI_REQUIRE(selection);
    if (simpoints_path && weights_path && cmi_is_same_output(simpoints_path, weights_path))
        return cmi_fail(CM_ERROR_ARGUMENT, "%s and %s are one file; the weights need their own",
                        simpoints_path, weights_path);
    cmi_printer *printers[2] = {NULL, NULL};
    cm_status status = write_aside(selection, simpoints_path, print_simpoint, &printers[0]);
    if (status == CM_OK)
        status = write_aside(selection, weights_path, print_weight, &printers[1]);
    for (size_t i = 0; i < CMI_COUNT_OF(printers); i++) {
        if (status == CM_OK && printers[i])
            status = cmi_printer_commit(printers[i]);
        else
            cmi_printer_discard(printers[i]);
    }
    return status;
}
