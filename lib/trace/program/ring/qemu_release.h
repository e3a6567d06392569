/* For the library and the plugin, either of which may have to ask QEMU for its release. */
#ifndef QEMU_RELEASE_H
#define QEMU_RELEASE_H

#include <stdlib.h>
#include <string.h>

/* From "qemu-x86_64 version 7.2.22 (Debian ...)", 70222. 0 if the text is not like that. */
static inline unsigned long qemu_parse_release(char *text)
{
    static const char word[] = " version ";
    char *at = strstr(text, word);
    if (!at)
        return 0;
    at += strlen(word);
    unsigned long release = 0;
    for (int part = 0; part < 3; part++) {
        release = 100 * release + strtoul(at, &at, 10) % 100;
        at += *at == '.';
    }
    return release;
}

#endif
