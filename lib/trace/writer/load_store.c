/* Writes the memory traces of Ramulator 2's LoadStoreTrace: `LD|ST 0xADDRESS`. */
#include <string.h>

#include "trace/writer/memory.h"

static cm_status write_load_store(cm_writer *writer, const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        unsigned timed = (refs[i].instructions != 0) << CMI_LOSS_INSTRUCTIONS;
        CMI_TRY(cmi_writer_lose(writer, cmi_memory_losses(&refs[i], true) | timed, i));
        if (!cmi_is_transaction(&refs[i]))
            continue;
        char line[sizeof "ST 0x7fffffffffffffff\n"];
        char *end = stpcpy(line, refs[i].kind == CM_WRITE ? "ST 0x" : "LD 0x");
        end = cmi_put_hex(end, refs[i].address & INT64_MAX);
        *end++ = '\n';
        CMI_TRY(cmi_writer_put(writer, line, (size_t)(end - line)));
    }
    return CM_OK;
}

const cmi_writer_format cmi_load_store_writer = {
    .name = "load-store",
    .extensions = ".ldst ",
    .losses = {CMI_MEMORY_LOSSES, CMI_SIGNED_ADDRESS_LOSS,
               [CMI_LOSS_INSTRUCTIONS] = "instruction counts, so requests follow at once"},
    .write = write_load_store,
};
