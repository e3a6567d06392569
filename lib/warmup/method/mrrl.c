/* Memory reference reuse latency (Haskins and Skadron). */
#include "warmup/method.h"

cm_status cmi_choose_mrrl(cmi_warm_job *job, uint64_t *lengths)
{
    return cmi_choose_by_profile(job, cm_reuse_mrrl, lengths);
}

const cmi_method cmi_method_mrrl = {
    .name = "mrrl",
    .example = "mrrl:0.999",
    .summary = "long enough for a share of all reuses since the sample before",
    .parameter = CMI_SHARE_PARAMETER,
    .choose = cmi_choose_mrrl,
    .needs_profile = true,
    .keeps_state = true,
};

const cmi_method cmi_method_mrrl_pair = {
    .name = "mrrl-pair",
    .example = "mrrl-pair:0.999",
    .summary = "as mrrl, but both uses must follow the sample before, as in the paper",
    .parameter = CMI_SHARE_PARAMETER,
    .choose = cmi_choose_mrrl,
    .needs_profile = true,
    .within_pairs = true,
    .keeps_state = true,
};
