/* Writes DRAMsim3's traces: `0xADDRESS READ|WRITE CYCLE`. Each instruction takes one cycle. */
#include <string.h>

#include "trace/writer/memory.h"

static cm_status write_dramsim3(cm_writer *writer, const cm_ref *refs, size_t count)
{
    uint64_t begun = writer->instructions;
    for (size_t i = 0; i < count; i++) {
        begun += refs[i].instructions;
        CMI_TRY(cmi_writer_lose(writer, cmi_memory_losses(&refs[i], false), i));
        if (!cmi_is_transaction(&refs[i]))
            continue;
        char line[sizeof "0xffffffffffffffff WRITE 18446744073709551615\n"] = "0x";
        char *end = cmi_put_hex(line + 2, refs[i].address);
        end = stpcpy(end, refs[i].kind == CM_WRITE ? " WRITE " : " READ ");
        end = cmi_put_decimal(end, begun - (begun != 0));
        *end++ = '\n';
        CMI_TRY(cmi_writer_put(writer, line, (size_t)(end - line)));
    }
    return CM_OK;
}

const cmi_writer_format cmi_dramsim3_writer = {
    .name = "dramsim3",
    .extensions = ".dramsim3 ",
    .losses = {CMI_MEMORY_LOSSES},
    .write = write_dramsim3,
};
