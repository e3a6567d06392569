/*
 * The stream prefetcher of Srinath et al. (HPCA 2007), without its feedback: a miss starts a
 * stream, two more nearby give it a direction, and it then runs ahead of its accesses.
 */
#include "cache/prefetcher.h"

enum {
    STREAMS = 16,
    WINDOW = 16 /* lines on either side of a stream's last */
};

typedef enum heading {
    UNDECIDED,
    UP,
    DOWN
} heading;

typedef struct stream {
    uint64_t address; /* the last */
    uint64_t stamp;   /* of that; 0 if there is no stream */
    uint32_t heading;
    uint32_t lead; /* the lines past that which have been prefetched */
} stream;

typedef struct streams {
    uint64_t clock;
    stream all[STREAMS];
} streams;

static uint64_t gap_between(uint64_t a, uint64_t b)
{
    return a > b ? a - b : b - a;
}

static size_t advance(stream *s, const cm_prefetch_trigger *trigger, uint64_t *addresses)
{
    const uint64_t address = trigger->request->address;
    const uint64_t lines = gap_between(address, s->address) / trigger->line_size;
    const heading seen = address < s->address ? DOWN : UP;
    if (lines == 0)
        return 0;
    const bool is_confirmed = seen == s->heading;
    s->lead = is_confirmed && s->lead > lines ? s->lead - (uint32_t)lines : 0;
    s->heading = seen;
    s->address = address;

    size_t count = 0;
    for (uint32_t i = 0; is_confirmed && i < trigger->degree && s->lead < trigger->distance; i++)
        count += cmi_address_away(address, ++s->lead, trigger->line_size, seen == DOWN,
                                  addresses + count);
    return count;
}

static size_t access(void *context, const cm_prefetch_trigger *trigger, uint64_t *addresses)
{
    (void)context;
    streams *table = trigger->state;
    if (!trigger->missed && !trigger->is_first_use)
        return 0;
    stream *oldest = table->all;
    for (stream *s = table->all; s < table->all + STREAMS; s++) {
        if (s->stamp != 0 &&
            gap_between(trigger->request->address, s->address) <= WINDOW * trigger->line_size) {
            s->stamp = ++table->clock;
            return advance(s, trigger, addresses);
        }
        oldest = s->stamp < oldest->stamp ? s : oldest;
    }
    if (trigger->missed)
        *oldest = (stream){trigger->request->address, ++table->clock, UNDECIDED, 0};
    return 0;
}

const cm_prefetcher cmi_prefetcher_stream = {.state_size = sizeof(streams), .access = access};
