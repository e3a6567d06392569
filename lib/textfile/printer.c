#include "textfile/printer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "input/codec/packer.h"

enum {
    BUFFER_SIZE = 1 << 16,
    LONGEST_PIECE = 256
};

struct cmi_printer {
    cmi_output output;
    cm_status status;
    cmi_packer packer;
    size_t size;
    char text[BUFFER_SIZE];
};

static void release(cmi_printer *printer)
{
    cmi_packer_release(&printer->packer);
    free(printer);
}

cm_status cmi_printer_open(const char *path, cmi_printer **out)
{
    cmi_printer *printer = cmi_alloc(1, sizeof *printer);
    if (!printer)
        return CM_ERROR_MEMORY;
    cm_status status = cmi_packer_start(&printer->packer, path);
    if (status == CM_OK)
        status = cmi_output_open(&printer->output, path);
    if (status == CM_OK)
        *out = printer;
    else
        release(printer);
    return status;
}

static void drain(cmi_printer *printer)
{
    if (printer->status == CM_OK)
        printer->status =
            cmi_packer_write(&printer->packer, &printer->output, printer->text, printer->size);
    printer->size = 0;
}

void cmi_print(cmi_printer *printer, const char *format, ...)
{
    if (printer->size + LONGEST_PIECE > BUFFER_SIZE)
        drain(printer);
    va_list values;
    va_start(values, format);
    vsnprintf(printer->text + printer->size, LONGEST_PIECE, format, values);
    va_end(values);
    printer->size += strlen(printer->text + printer->size);
}

void cmi_print_bytes(cmi_printer *printer, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        if (printer->size == BUFFER_SIZE)
            drain(printer);
        size_t room = BUFFER_SIZE - printer->size, step = size - done < room ? size - done : room;
        memcpy(printer->text + printer->size, (const char *)bytes + done, step);
        printer->size += step;
        done += step;
    }
}

cm_status cmi_printer_close(cmi_printer *printer)
{
    drain(printer);
    CMI_TRY(printer->status);
    CMI_TRY(cmi_packer_complete(&printer->packer, &printer->output));
    return cmi_output_close(&printer->output);
}

cm_status cmi_printer_commit(cmi_printer *printer)
{
    cm_status status = printer->output.descriptor >= 0 ? cmi_printer_close(printer) : CM_OK;
    if (status == CM_OK)
        status = cmi_output_commit(&printer->output);
    cmi_printer_discard(printer);
    return status;
}

void cmi_printer_discard(cmi_printer *printer)
{
    if (!printer)
        return;
    cmi_output_discard(&printer->output);
    release(printer);
}
