/* The target for the file from which checkpoints are resumed. Each part of an input is a record. */
#include "sampling/checkpoints/resume.h"
#include "base/alloc.h"
#include "base/crc32.h"
#include "fuzz/target.h"

enum {
    IDENTITY = 7
};

static void use(const cm_checkpoints *counts)
{
    double exact, estimate;
    cm_plan *plan = NULL;
    require(counts->resumed <= counts->plan->count);
    require_ok(cm_checkpoints_mpki(counts, 0, "l1", &exact, &estimate));
    if (accepts(cm_checkpoints_plan(counts, &plan)))
        require(cm_plan_count(plan) == counts->plan->count);
    cm_plan_free(plan);
}

static bool run(input in)
{
    draft d;
    draft_begin(&d);
    while (in.size > 0) {
        input record = take_part(&in);
        put_input(d.stream, record);
        put_number(d.stream, cmi_crc32(0, record.bytes, record.size), sizeof(uint32_t));
    }
    memory_file file = file_holding(draft_end(&d));
    free(d.bytes);

    cm_config *config;
    cm_checkpoints *counts;
    const char method[CMI_METHOD_TEXT_SIZE] = "full";
    require_ok(cm_config_parse("l1=1K:2", &config));
    require_ok(cmi_checkpoints_new((const cm_config *[]){config}, 1, method, &counts));
    cmi_resume_file resume = {cmi_duplicate_text(file.path), -1, .identity = IDENTITY};
    bool is_accepted = accepts(cmi_resume_load(&resume, counts));
    if (is_accepted)
        use(counts);
    cmi_resume_destroy(&resume);
    cm_checkpoints_free(counts);
    cm_config_free(config);
    file_close(file);
    return is_accepted;
}

static void write_seed(FILE *out, unsigned entries)
{
    const cm_sample samples[] = {{100, 10, 0.25, 0}, {300, 10, 0.75, 0}};
    const uint8_t zeroes[2 * (sizeof(uint64_t) + sizeof(cm_counters))] = {0};
    fputs("\211CMK\r\n\032\n", out);
    put_number(out, IDENTITY, sizeof(uint32_t));
    put_number(out, CM_CHOICE_REPRESENTATIVE, sizeof(uint32_t));
    put_number(out, 400, sizeof(uint64_t));
    put_number(out, 400, sizeof(uint64_t));
    put_number(out, COUNT_OF(samples), sizeof(uint64_t));
    fputs(JOINT, out);
    fwrite(samples, sizeof samples, 1, out);
    for (unsigned i = 0; i < entries; i++) {
        fputs(JOINT, out);
        fwrite(zeroes, sizeof zeroes, 1, out);
    }
}

const fuzz_target fuzz_resume = {"resume", run, write_seed, 3};
