/*
 * Writes Ramulator's CPU traces: `GAP READ [WRITE-BACK]`, in decimal. A write can only stand beside
 * a read, so one that finds that place taken waits for a later read.
 */
#include "trace/writer/memory.h"

enum {
    MOST_WAITING = 4096
};

typedef struct ramulator_writer {
    uint64_t instructions; /* since the last read */
    bool has_read;         /* whose line has not been written */
    uint64_t gap, read;
    size_t first, count;
    uint64_t writes[MOST_WAITING]; /* a ring */
} ramulator_writer;

static cm_status end_line(cm_writer *writer)
{
    ramulator_writer *w = writer->state;
    if (!w->has_read)
        return CM_OK;
    w->has_read = false;
    char line[sizeof "2147483647 9223372036854775807 9223372036854775807\n"];
    char *end = cmi_put_decimal(line, w->gap);
    *end++ = ' ';
    end = cmi_put_decimal(end, w->read);
    if (w->count != 0) {
        *end++ = ' ';
        end = cmi_put_decimal(end, w->writes[w->first]);
        w->first = (w->first + 1) % MOST_WAITING;
        w->count--;
    }
    *end++ = '\n';
    return cmi_writer_put(writer, line, (size_t)(end - line));
}

static cm_status add_read(cm_writer *writer, uint64_t address, size_t index)
{
    ramulator_writer *w = writer->state;
    CMI_TRY(end_line(writer));
    w->gap = cmi_min(w->instructions - (w->instructions != 0), INT32_MAX);
    CMI_TRY(
        cmi_writer_lose(writer, (w->gap + 1 != w->instructions) << CMI_LOSS_INSTRUCTIONS, index));
    w->instructions = 0;
    w->read = address;
    w->has_read = true;
    return CM_OK;
}

static cm_status add_write(cm_writer *writer, uint64_t address, size_t index)
{
    ramulator_writer *w = writer->state;
    if (w->count == MOST_WAITING)
        return cmi_writer_lose(writer, 1U << CMI_LOSS_SURPLUS, index);
    bool is_in_place = w->has_read && w->count == 0 && w->instructions == 0;
    w->writes[(w->first + w->count++) % MOST_WAITING] = address;
    return cmi_writer_lose(writer, !is_in_place << CMI_LOSS_ORDER, index);
}

static cm_status write_ramulator(cm_writer *writer, const cm_ref *refs, size_t count)
{
    ramulator_writer *w = writer->state;
    for (size_t i = 0; i < count; i++) {
        w->instructions += refs[i].instructions;
        CMI_TRY(cmi_writer_lose(writer, cmi_memory_losses(&refs[i], true), i));
        if (cmi_is_transaction(&refs[i]))
            CMI_TRY((refs[i].kind == CM_WRITE ? add_write
                                              : add_read)(writer, refs[i].address & INT64_MAX, i));
    }
    return CM_OK;
}

static cm_status finish_ramulator(cm_writer *writer)
{
    ramulator_writer *w = writer->state;
    CMI_TRY(end_line(writer));
    for (; w->count != 0; w->count--)
        CMI_TRY(cmi_writer_lose(writer, 1U << CMI_LOSS_SURPLUS, 0));
    return CM_OK;
}

const cmi_writer_format cmi_ramulator_writer = {
    .name = "ramulator",
    .extensions = ".ramulator ",
    .state_size = sizeof(ramulator_writer),
    .losses = {CMI_MEMORY_LOSSES, CMI_SIGNED_ADDRESS_LOSS,
               [CMI_LOSS_INSTRUCTIONS] =
                   "two reads in one instruction, or 2^31 apart; the gap changes",
               [CMI_LOSS_ORDER] = "writes with no read of their own, which go with another read",
               [CMI_LOSS_SURPLUS] = "more writes than reads; the rest are left out"},
    .write = write_ramulator,
    .finish = finish_ramulator,
};
