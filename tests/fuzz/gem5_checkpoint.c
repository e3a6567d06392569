/* The target for the m5.cpt of a gem5 checkpoint. */
#include <string.h>

#include "fuzz/target.h"
#include "snapshot/ruby/checkpoint.h"
#include "support/gem5_checkpoint.h"

static bool run(input in)
{
    cmi_span text = {(const char *)in.bytes, (const char *)in.bytes + in.size};
    cmi_gem5_checkpoint checkpoint;
    if (!accepts(cmi_gem5_checkpoint_parse(text, &checkpoint)))
        return false;
    require(text.at < checkpoint.tick_text.at && checkpoint.tick_text.end <= text.end);
    require(checkpoint.store_count >= 1 && checkpoint.store_count <= CMI_GEM5_MAX_STORES);
    require(checkpoint.system[0] && !strpbrk(checkpoint.system, "/\n]"));
    for (size_t i = 0; i < checkpoint.store_count; i++) {
        const cmi_gem5_store *store = &checkpoint.stores[i];
        require(store->range.size > 0 && store->file[0] != '.' && !strchr(store->file, '/'));
    }
    return true;
}

static void write_seed(FILE *out, unsigned number)
{
    fputs(number == 0 ? GEM5_INDEX : GEM5_INDEX "[root]\nFullSystem=true\n", out);
}

const fuzz_target fuzz_gem5_checkpoint = {"gem5_checkpoint", run, write_seed, 2};
