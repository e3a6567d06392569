#include "journal/encoding.h"

#include "base/bytes.h"
#include "base/compiler.h"

/*
 * A short record is a little-endian number of 2 to 8 bytes, with these fields from the low end:
 * its length less one, the event's code, its detail, and the step from the stream's last address.
 * A length field of zero starts one of the other records.
 */
enum {
    LENGTH_BITS = 3,
    CODE_BITS = 5,
    DETAIL_BITS = 6,
    DETAIL_AT = LENGTH_BITS + CODE_BITS,
    STEP_AT = DETAIL_AT + DETAIL_BITS,

    LONG_RECORD = 0x00,    /* then core (1 byte), code (1), detail (2), address (8) */
    CORE_RECORD = 0x08,    /* then the core (1) of the short records that follow */
    CONTEXT_RECORD = 0x10, /* then the rest of their code (1) */
    WIDE_RECORD = 0x18,    /* then core (1), code (2), detail (4), address (8) */
    ORIGIN_RECORD = 0xc0,  /* with its step's length less one above the length field; then that */
    LONG_RECORD_SIZE = 13,
    SETTING_SIZE = 2
};

static bool names_a_line(uint32_t code)
{
    return cmi_event_is_access(code) || (code & CMI_EVENT_TYPE) == CMI_EVENT_SYNC;
}

static uint8_t *encode_in_full(const cmi_event *event, uint8_t *to)
{
    bool is_wide = event->code > UINT8_MAX || event->detail > UINT16_MAX;
    to[0] = is_wide ? WIDE_RECORD : LONG_RECORD;
    to[1] = (uint8_t)event->core;
    cmi_store16(to + 2, event->code);
    cmi_store32(to + 3 + is_wide, event->detail);
    to += is_wide ? CMI_LONGEST_RECORD : LONG_RECORD_SIZE;
    cmi_store64(to - sizeof event->address, event->address);
    return to;
}

static cmi_event decode_in_full(const uint8_t **at)
{
    const uint8_t *from = *at;
    bool is_wide = from[0] == WIDE_RECORD;
    *at += is_wide ? CMI_LONGEST_RECORD : LONG_RECORD_SIZE;
    return cmi_event_of(cmi_load64(*at - sizeof(uint64_t)),
                        is_wide ? cmi_load16(from + 2) : from[2],
                        is_wide ? cmi_load32(from + 4) : cmi_load16(from + 3), from[1]);
}

/* Only summaries have other contexts than 0, so that a journal stays what version 1 says. */
static bool can_be_short(uint32_t code)
{
    return (code & CMI_EVENT_TYPE) == CMI_EVENT_DEMAND || (code & CMI_EVENT_TYPE) == CMI_EVENT_SYNC;
}

static uint8_t *encode_setting(uint8_t *to, uint8_t record, unsigned value)
{
    to[0] = record;
    to[1] = (uint8_t)value;
    return to + SETTING_SIZE;
}

static uint8_t *encode_origin(cmi_coder *coder, uint64_t origin, uint8_t *to)
{
    uint64_t step = cmi_zigzag(origin - coder->origin);
    unsigned last_byte = (63 - (unsigned)__builtin_clzll(step | 1)) / 8;
    coder->origin = origin;
    to[0] = (uint8_t)(ORIGIN_RECORD | last_byte << LENGTH_BITS);
    cmi_store64(to + 1, step);
    return to + (size_t)(step != 0) * (last_byte + 2);
}

static const uint8_t *decode_origin(cmi_coder *coder, const uint8_t *from)
{
    unsigned last_byte = (from[0] - ORIGIN_RECORD) >> LENGTH_BITS;
    coder->origin += cmi_unzigzag(cmi_load64(from + 1) & UINT64_MAX >> (56 - 8 * last_byte));
    return from + last_byte + 2;
}

CMI_INLINE uint8_t *encode(cmi_coder *coder, const cmi_event *events, size_t count, uint8_t *to,
                           bool writes_origins)
{
    cmi_coder state = *coder;
    for (const cmi_event *event = events; event < events + count; event++) {
        if (writes_origins && cmi_event_is_access(event->code))
            to = encode_origin(&state, event->origin, to);
        uint32_t code = event->code, context = code >> CODE_BITS << CODE_BITS;
        unsigned stream = cmi_stream_of(code);
        uint64_t unit = event->address >> state.shifts[stream];
        uint64_t step = cmi_zigzag(unit - state.previous[stream]);
        if (CMI_UNLIKELY((context ^ state.context) | (event->core ^ state.core) |
                         event->detail >> DETAIL_BITS | step >> (64 - STEP_AT))) {
            if (!can_be_short(code) || event->detail >> DETAIL_BITS || step >> (64 - STEP_AT)) {
                if (names_a_line(code))
                    state.previous[stream] = unit;
                to = encode_in_full(event, to);
                continue;
            }
            if (event->core != state.core)
                to = encode_setting(to, CORE_RECORD, state.core = event->core);
            if (context != state.context)
                to = encode_setting(to, CONTEXT_RECORD, context >> CODE_BITS);
            state.context = (uint16_t)context;
        }
        state.previous[stream] = unit;
        uint64_t record = step << STEP_AT | (uint64_t)event->detail << DETAIL_AT |
                          (code ^ context) << LENGTH_BITS;
        unsigned last_byte = (63 - (unsigned)__builtin_clzll(record | 1U << DETAIL_AT)) / 8;
        cmi_store64(to, record | last_byte);
        to += last_byte + 1;
    }
    *coder = state;
    return to;
}

uint8_t *cmi_encode_events(cmi_coder *coder, const cmi_event *events, size_t count, uint8_t *to)
{
    return coder->writes_origins ? encode(coder, events, count, to, true)
                                 : encode(coder, events, count, to, false);
}

size_t cmi_decode_events(cmi_coder *coder, const uint8_t **from, const uint8_t *end,
                         cmi_event *events, size_t capacity)
{
    cmi_coder state = *coder;
    const uint8_t *at = *from;
    size_t count = 0;
    while (at < end && count < capacity) {
        uint64_t record = cmi_load64(at);
        unsigned last_byte = record % (1U << LENGTH_BITS);
        if (CMI_LIKELY(last_byte != 0)) {
            record &= UINT64_MAX >> (56 - 8 * last_byte);
            uint32_t code = state.context | (record >> LENGTH_BITS) % (1U << CODE_BITS);
            unsigned stream = cmi_stream_of(code);
            state.previous[stream] += cmi_unzigzag(record >> STEP_AT);
            events[count++] = cmi_event_of(state.previous[stream] << state.shifts[stream], code,
                                           (record >> DETAIL_AT) % (1U << DETAIL_BITS), state.core);
            events[count - 1].origin = state.origin;
            at += last_byte + 1;
        } else if (at[0] >= ORIGIN_RECORD) {
            at = decode_origin(&state, at);
        } else if (at[0] == CORE_RECORD) {
            state.core = at[1];
            at += SETTING_SIZE;
        } else if (at[0] == CONTEXT_RECORD) {
            state.context = (uint16_t)(at[1] << CODE_BITS);
            at += SETTING_SIZE;
        } else {
            cmi_event event = events[count++] = decode_in_full(&at);
            events[count - 1].origin = state.origin;
            unsigned stream = cmi_stream_of(event.code);
            if (names_a_line(event.code))
                state.previous[stream] = event.address >> state.shifts[stream];
        }
    }
    *coder = state;
    *from = at;
    return count;
}
