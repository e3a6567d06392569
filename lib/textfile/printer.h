/* Writes a text file of any size, whole or not at all, and compressed if its name says so. */
#ifndef CMI_TEXTFILE_PRINTER_H
#define CMI_TEXTFILE_PRINTER_H

#include <cachemerge/base.h>

#include "base/compiler.h"

typedef struct cmi_printer cmi_printer;

cm_status cmi_printer_open(const char *path, cmi_printer **out);

/* Adds at most 255 bytes. The first failure is kept for the end. */
void cmi_print(cmi_printer *printer, const char *format, ...) CMI_PRINTF(2, 3);

/* The same for any number of bytes, of any value. */
void cmi_print_bytes(cmi_printer *printer, const void *bytes, size_t size);

/* Optional, as cmi_output_close(). After a failure the printer can only be discarded. */
cm_status cmi_printer_close(cmi_printer *printer);

/* Each of these releases the printer, whatever it returns. Null can be discarded. */
cm_status cmi_printer_commit(cmi_printer *printer);
void cmi_printer_discard(cmi_printer *printer);

#endif
