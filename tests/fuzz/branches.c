/* The target for a stream of branches: an input is the bytes of one segment. */
#include "branch/unit.h"
#include "fuzz/target.h"
#include "support/branch_program.h"

enum {
    CORES = 3,
    LONGEST_INPUT = 2048 /* each two bytes can stand for 4,095 branches */
};

static cm_status check_heard(void *context, const cm_branch *branches, size_t count)
{
    (void)context;
    for (const cm_branch *b = branches; b < branches + count; b++)
        require(b->type != 0 && b->type <= CM_BRANCH_OTHER && b->core < CORES &&
                (b->taken || b->target == 0) && b->reserved[0] == 0);
    return CM_OK;
}

static cm_config *open_unit(cmi_branch_unit *unit, cm_status *fault)
{
    cm_config *config;
    require_ok(cm_config_parse("l1=1K:2,predictor=hybrid:entries=16,btb=8:2,ras=3,keep-branches",
                               &config));
    require_ok(cmi_branch_unit_init(unit, &config->branches, CORES, fault));
    return config;
}

static bool run(input in)
{
    cmi_branch_unit late, early;
    cm_status fault = CM_OK;
    cm_config *configs[] = {open_unit(&late, &fault), open_unit(&early, &fault)};
    in = take_bytes(&in, LONGEST_INPUT);
    require_ok(cmi_branch_stream_add(&late.stream, 0, in.bytes, in.size));
    bool accepted =
        accepts(cmi_branch_unit_play(&late, 0, (cmi_branch_listener){.hear = check_heard}));
    cmi_branch_unit_replay(&early, &late);
    require(accepted == (fault == CM_OK));
    cmi_branch_unit_destroy(&late);
    cmi_branch_unit_destroy(&early);
    cm_config_free(configs[0]);
    cm_config_free(configs[1]);
    return accepted;
}

static void write_seed(FILE *out, unsigned number)
{
    rng r = rng_seeded(number);
    branch_program *program = branch_program_new(&r, 1 + number % CORES, 20);
    cmi_branch_unit unit;
    cmi_branch_stream sealed = {0};
    cm_status fault = CM_OK;
    cm_config *config = open_unit(&unit, &fault);
    cmi_find_branches(&unit.finder, program->refs, program->count);
    cmi_branch_unit_reset_counters(&unit);
    require_ok(cmi_branch_stream_extend(&sealed, &unit.stream, 0));
    put_input(out, (input){sealed.segments->bytes, sealed.segments->size});
    cmi_branch_stream_clear(&sealed);
    cmi_branch_unit_destroy(&unit);
    cm_config_free(config);
    branch_program_free(program);
}

const fuzz_target fuzz_branches = {"branches", run, write_seed, 12};
