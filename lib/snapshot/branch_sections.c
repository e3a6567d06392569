/* Writing and reading the predictors and the stream of branches. */
#include <string.h>

#include "base/error.h"
#include "hierarchy/record.h"
#include "snapshot/branches.h"
#include "snapshot/format.h"

static void put_core(cmi_buffer *out, const cmi_branch_core *core, const cmi_branch_spec *spec)
{
    cmi_put_bytes(out, core->counts, sizeof core->counts);
    cmi_put_number(out, core->top, 4);
    cmi_put_bytes(out, core->tables, cmi_branch_tables_size(spec));
}

static void put_departure(cmi_buffer *out, const cmi_branch_core *core)
{
    cmi_put_number(out, core->departure.type, 1);
    cmi_put_number(out, core->departure_was_wrong, 1);
    cmi_put_number(out, core->departure.size, 2);
    cmi_put_number(out, core->departure.pc, 8);
    cmi_put_number(out, core->departure.position, 8);
}

void cmi_put_branches(cmi_section_writer *writer, const cmi_state *state)
{
    const cmi_branch_unit *unit = &state->branches;
    if (!cmi_branch_unit_is_on(unit))
        return;
    bool has_stream = cmi_state_has_branches(state);
    cmi_put_number(&writer->content, has_stream, 1);
    for (unsigned i = 0; i < unit->core_count; i++)
        put_departure(&writer->content, &unit->cores[i]);
    cmi_section_end(writer, CMI_SECTION_BRANCHES);
    for (unsigned i = 0; cmi_has_predictor(unit) && i < unit->core_count; i++) {
        put_core(&writer->content, &unit->cores[i], unit->spec);
        cmi_section_end(writer, CMI_SECTION_PREDICTOR);
    }
    for (size_t i = 0; has_stream && i < unit->stream.count; i++) {
        const cmi_branch_segment *segment = &unit->stream.segments[i];
        cmi_put_number(&writer->content, segment->origin, 8);
        cmi_put_bytes(&writer->content, segment->bytes, segment->size);
        cmi_section_end(writer, CMI_SECTION_STREAM);
    }
}

static bool get_departure(cmi_cursor *in, cmi_branch_core *core, unsigned number)
{
    cm_branch departure = {.core = (uint16_t)number, .taken = true};
    departure.type = (uint8_t)cmi_get_number(in, 1);
    uint64_t was_wrong = cmi_get_number(in, 1);
    departure.size = (uint16_t)cmi_get_number(in, 2);
    departure.pc = cmi_get_number(in, 8);
    departure.position = cmi_get_number(in, 8);
    cmi_branch_set_event(&departure, CMI_BRANCH_DEPARTURE);
    if (departure.type != 0)
        core->departure = departure;
    core->departure_was_wrong = was_wrong;
    return departure.type <= CM_BRANCH_OTHER &&
           was_wrong <= (departure.type == CM_BRANCH_CONDITIONAL);
}

static cm_status get_core(cmi_section_reader *reader, cmi_branch_core *core,
                          const cmi_branch_spec *spec)
{
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_PREDICTOR));
    cmi_cursor *in = &reader->content;
    cmi_get_bytes(in, core->counts, sizeof core->counts);
    core->top = (uint32_t)cmi_get_number(in, 4);
    if (in->left != cmi_branch_tables_size(spec) || core->top >= cmi_max(spec->ras_entries, 1))
        return cmi_section_refuse(reader, "it does not fit the configuration's predictor");
    cmi_get_bytes(in, core->tables, in->left);
    return cmi_section_next(reader);
}

static cm_status get_segment(cmi_section_reader *reader, cmi_branch_unit *unit)
{
    if (!unit->has_stream)
        return cmi_section_refuse(reader, "no stream of branches is due");
    cmi_cursor *in = &reader->content;
    uint64_t origin = cmi_get_number(in, 8);
    CMI_TRY(cmi_branch_stream_add(&unit->stream, origin, in->at, in->left));
    return cmi_section_next(reader);
}

cm_status cmi_get_branches(cmi_section_reader *reader, cmi_state *state)
{
    cmi_branch_unit *unit = &state->branches;
    if (!cmi_branch_unit_is_on(unit))
        return CM_OK;
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_BRANCHES));
    unit->has_stream = cmi_get_number(&reader->content, 1) & 1;
    for (unsigned i = 0; i < unit->core_count; i++)
        if (!get_departure(&reader->content, &unit->cores[i], i))
            return cmi_section_refuse(reader, "it has a branch that cannot be");
    CMI_TRY(cmi_section_next(reader));
    for (unsigned i = 0; cmi_has_predictor(unit) && i < unit->core_count; i++)
        CMI_TRY(get_core(reader, &unit->cores[i], unit->spec));
    while (strcmp(reader->tag, CMI_SECTION_STREAM) == 0)
        CMI_TRY(get_segment(reader, unit));
    return CM_OK;
}
