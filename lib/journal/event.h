/*
 * The one type that passes from a front to a cache, from a cache to the next, and into a journal:
 * a request for a line, or a note on what was absorbed on the way.
 */
#ifndef CMI_JOURNAL_EVENT_H
#define CMI_JOURNAL_EVENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The two first-level caches of a core. A unified one is the data side. */
enum {
    CMI_DATA,
    CMI_CODE,
    CMI_SIDES
};

/* The bits of cmi_event.code. Snapshot files store these values. */
enum {
    /* For an access or a tally. The first two equal CM_WRITE and CM_FETCH. */
    CMI_EVENT_WRITES = 0x01,
    CMI_EVENT_CODE_SIDE = 0x02,
    CMI_EVENT_WHOLE_LINE = 0x04,

    /* For maintenance. */
    CMI_EVENT_CLEANS = 0x01,
    CMI_EVENT_INVALIDATES = 0x02,
    CMI_EVENT_ALL_LINES = 0x04,

    /* For a reset: it is none, and `address` is the core's origin from here on. */
    CMI_EVENT_LEAVES_PC = 0x01,

    /* For a sync, besides the first two: the line is also dirty if it was so before. */
    CMI_EVENT_INHERITS = 0x04,

    /*
     * What a filter knows about an access; `detail` is then the line's way in the filter. A filter
     * is a copy of a cache that starts cold, so it holds the newest lines of the real set, in
     * order.
     */
    CMI_EVENT_PLACE = 0x18,
    CMI_EVENT_UNPLACED = 0x00, /* nothing: there is no filter */
    CMI_EVENT_FRESH = 0x08,    /* it missed and had room, so the real set may hit or miss */
    CMI_EVENT_REPLACES = 0x10, /* it missed and was full, so the real set loses the same line */
    CMI_EVENT_HELD = 0x18,     /* it hit, and so does the real set */

    CMI_EVENT_TYPE = 0xe0,
    CMI_EVENT_DEMAND = 0x00,      /* an access */
    CMI_EVENT_QUIET_READ = 0x20,  /* an access that starts no prefetch */
    CMI_EVENT_PREFETCH = 0x40,    /* a software prefetch */
    CMI_EVENT_MAINTENANCE = 0x60, /* on `detail` bytes at `address` */
    CMI_EVENT_TALLY = 0x80,       /* of `address` first-level accesses, `detail` instructions */
    CMI_EVENT_RESET = 0xa0,       /* the counters start again */
    CMI_EVENT_SYNC = 0xc0,        /* a filter's way holds this line, which is the newest so far */
    CMI_EVENT_COUNT = 0xe0,       /* `address` is added to the counter numbered `detail` */

    /* The level that the event is for, from 0. Below the first, the side is always data. */
    CMI_EVENT_NEXT_LEVEL = 0x100,
    CMI_EVENT_LEVEL = 0x300,

    /* Never in a journal. */
    CMI_EVENT_OWN_PREFETCH = 0x400, /* a read by the cache's own prefetcher */
    CMI_EVENT_IS_CLEAN = 0x800,     /* a write that dirties nothing */
    CMI_EVENT_VICTIM = 0x1000,      /* for an exclusive cache to keep; with the sender's side */
    CMI_EVENT_DOUBT = 0x2000        /* a filter of a summary could not answer it */
};

/*
 * An origin is what caused a request: the PC, shifted up, and the kind of reference, from CM_READ
 * to CM_PREFETCH. The PC's three highest bits are lost, and come back as copies of the next.
 */
enum {
    CMI_ORIGIN_KIND = 0x3,
    CMI_ORIGIN_INHERITS = 0x4, /* the PC came before the front started; see cmi_back_pc_of() */
    CMI_ORIGIN_PC_AT = 3
};

/*
 * A request lies within one line of its cache, and has that line's first byte as `address`. But
 * where a cache is sent part of a line to write, or tracks sub-blocks, a request has its own
 * address, and its size in `detail`.
 */
typedef struct cmi_event {
    uint64_t address;
    uint16_t code;
    uint16_t core;
    uint32_t detail;
    uint64_t origin; /* of an access; it means nothing unless the front finds PCs */
} cmi_event;

/* Receives events in batches. */
typedef void cmi_event_sink(void *context, const cmi_event *events, size_t count);

static inline cmi_event cmi_event_of(uint64_t address, uint32_t code, uint32_t detail,
                                     unsigned core)
{
    return (cmi_event){address, (uint16_t)code, (uint16_t)core, detail, 0};
}

static inline uint64_t cmi_origin_at(uint64_t pc)
{
    return pc << CMI_ORIGIN_PC_AT;
}

static inline uint64_t cmi_origin_pc(uint64_t origin)
{
    return (uint64_t)((int64_t)origin >> CMI_ORIGIN_PC_AT);
}

static inline bool cmi_event_is_access(uint32_t code)
{
    return (code & CMI_EVENT_TYPE) < CMI_EVENT_MAINTENANCE;
}

static inline unsigned cmi_event_level(uint32_t code)
{
    return (code & CMI_EVENT_LEVEL) / CMI_EVENT_NEXT_LEVEL;
}

static inline unsigned cmi_event_side(uint32_t code)
{
    return code / CMI_EVENT_CODE_SIDE % CMI_SIDES;
}

#endif
