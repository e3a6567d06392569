/* The manifest of checkpoints: a row for each interval and design. */
#include <inttypes.h>

#include "base/error.h"
#include "sampling/checkpoints/study.h"
#include "sampling/origin.h"
#include "sampling/results.h"

static void print_quoted(cmi_printer *printer, const char *text)
{
    cmi_print(printer, "\"");
    for (; *text; text++)
        cmi_print(printer, "%s%c", *text == '"' ? "\"" : "", *text);
    cmi_print(printer, "\"");
}

static void print_row(cmi_printer *printer, const cmi_study *s, size_t interval, size_t design)
{
    const cm_plan *plan = s->counts->plan;
    const cm_sample *sample = &plan->samples[interval];
    cmi_manifest_begin_row(printer, sample,
                           s->sampled ? s->sampled[design]->samples[interval].result.warmup
                                      : sample->start);
    cmi_print(printer, "%s/%s,%zu,%zu,", cmi_design_folder_name(design).text,
              cmi_snapshot_name(interval).text, interval, design);
    print_quoted(printer, s->counts->configs[design].text);
    if (s->excerpts.extension)
        cmi_print(printer, ",%s,%" PRIu64, cmi_excerpt_name(&s->excerpts, interval).text,
                  sample->start - cmi_excerpt_start(&s->excerpts, interval));
    cmi_print_origin(printer, plan->origin);
}

cm_status cmi_study_save_manifest(const cmi_study *study)
{
    cmi_printer *printer;
    CMI_TRY(cmi_manifest_open(study->folder, &printer));
    cmi_print(printer, CMI_MANIFEST_HEADER ",interval,design,config,%s" CMI_ORIGIN_HEADER "\n",
              study->excerpts.extension ? "trace,lead_in," : "");
    for (size_t interval = 0; interval < study->counts->plan->count; interval++)
        for (size_t design = 0; design < study->counts->designs; design++)
            print_row(printer, study, interval, design);
    return cmi_printer_commit(printer);
}
