/* Smith's three (Computing Surveys, 1982), which take one line at a fixed distance after a read. */
#include "cache/prefetcher.h"

static size_t next_line(cmi_prefetcher which, const cm_prefetch_trigger *trigger,
                        uint64_t *addresses)
{
    cmi_prefetch_cue cue = {true, trigger->writes, trigger->missed, trigger->is_first_use};
    return cmi_next_line_fires(which, cue) &&
           cmi_address_away(trigger->request->address, trigger->distance, trigger->line_size, false,
                            addresses);
}

#define DEFINE_NEXT_LINE(name, which)                                                              \
    static size_t name(void *context, const cm_prefetch_trigger *trigger, uint64_t *addresses)     \
    {                                                                                              \
        (void)context;                                                                             \
        return next_line(which, trigger, addresses);                                               \
    }                                                                                              \
    const cm_prefetcher cmi_prefetcher_##name = {.access = (name)}

DEFINE_NEXT_LINE(always, CMI_PREFETCH_ALWAYS);
DEFINE_NEXT_LINE(miss, CMI_PREFETCH_ON_MISS);
DEFINE_NEXT_LINE(tagged, CMI_PREFETCH_TAGGED);
