/* Other simulators' configuration files, which are turned into specifications. */
#ifndef CMI_CONFIG_IMPORT_IMPORT_H
#define CMI_CONFIG_IMPORT_IMPORT_H

#include "config/config.h"

typedef struct cmi_imported {
    char spec[CMI_CONFIG_TEXT_SIZE];
    cmi_config_warnings warnings;
} cmi_imported;

/* Whether the text of a file is INI or JSON, which no specification is. */
bool cmi_is_foreign_config(const char *text);

/* Fills a zeroed `result`, and changes `text`. Only the warnings name `path`. */
cm_status cmi_config_import(char *text, const char *path, cmi_imported *result);

#endif
