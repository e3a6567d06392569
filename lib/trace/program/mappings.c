#include "trace/program/mappings.h"

#include <elf.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"

enum {
    MAX_SEGMENTS = 64,
    MAX_NOTES = 16, /* in one segment */
    MAX_BUILD_ID = 64
};

typedef char build_id_text[2 * MAX_BUILD_ID + 1];

static bool read_at(int file, uint64_t offset, void *buffer, size_t size)
{
    return pread(file, buffer, size, (off_t)offset) == (ssize_t)size;
}

static void read_build_id(int file, const Elf64_Phdr *notes, build_id_text text)
{
    struct {
        Elf64_Nhdr head;
        char owner[sizeof ELF_NOTE_GNU];
    } note;
    uint8_t id[MAX_BUILD_ID];
    uint64_t padding = notes->p_align == 8 ? 7 : 3;
    uint64_t at = 0;
    for (int n = 0; n < MAX_NOTES && at < notes->p_filesz; n++) {
        if (!read_at(file, notes->p_offset + at, &note, sizeof note))
            return;
        size_t size = note.head.n_descsz;
        at = (at + sizeof note.head + note.head.n_namesz + padding) & ~padding;
        if (note.head.n_type == NT_GNU_BUILD_ID && size <= sizeof id &&
            memcmp(note.owner, ELF_NOTE_GNU, sizeof note.owner) == 0 &&
            read_at(file, notes->p_offset + at, id, size))
            for (size_t i = 0; i < size; i++)
                snprintf(text + 2 * i, sizeof "ff", "%02x", id[i]);
        at = (at + size + padding) & ~padding;
    }
}

static bool holds_code_of(const Elf64_Phdr *segment, const cm_module *module)
{
    return segment->p_type == PT_LOAD && (segment->p_flags & PF_X) &&
           segment->p_offset < module->file_offset + (module->end - module->start) &&
           module->file_offset < segment->p_offset + segment->p_filesz;
}

/* A file that is gone, or is not 64-bit ELF, has no build ID and is taken to lie as it is stored.
 */
static void read_headers(cm_module *module, build_id_text build_id)
{
    uint64_t file_start = module->start - module->file_offset;
    module->bias = file_start;
    int file = open(module->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file < 0)
        return;
    Elf64_Ehdr header;
    Elf64_Phdr segments[MAX_SEGMENTS];
    if (read_at(file, 0, &header, sizeof header) && memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 &&
        header.e_ident[EI_CLASS] == ELFCLASS64 && header.e_phnum <= MAX_SEGMENTS &&
        read_at(file, header.e_phoff, segments, header.e_phnum * sizeof *segments)) {
        for (const Elf64_Phdr *segment = segments; segment < segments + header.e_phnum; segment++) {
            if (holds_code_of(segment, module))
                module->bias = file_start - (segment->p_vaddr - segment->p_offset);
            if (segment->p_type == PT_NOTE)
                read_build_id(file, segment, build_id);
        }
    }
    close(file);
}

static cm_status add(cmi_mappings *mappings, const cm_module *module)
{
    if (mappings->modules.count == CMI_MAX_MODULES) {
        mappings->is_incomplete = true;
        return CM_OK;
    }
    CMI_TRY(cmi_reserve(&mappings->present, &mappings->present_capacity,
                        mappings->present_count + 1, sizeof *mappings->present));
    CMI_TRY(cmi_modules_add(&mappings->modules, module));
    mappings->present[mappings->present_count++] = mappings->modules.count - 1;
    return CM_OK;
}

/* Keeps what is left of a module that was partly unmapped. */
static cm_status add_part(cmi_mappings *mappings, cm_module whole, uint64_t start, uint64_t end)
{
    if (start >= end)
        return CM_OK;
    whole.file_offset += start - whole.start;
    whole.start = start;
    whole.end = end;
    return add(mappings, &whole);
}

cm_status cmi_mappings_unmap(cmi_mappings *mappings, uint64_t start, uint64_t end, uint64_t time)
{
    for (size_t i = mappings->present_count; start < end && i-- > 0;) {
        cm_module *module = &mappings->modules.all[mappings->present[i]];
        if (module->end <= start || end <= module->start)
            continue;
        cm_module rest = *module;
        rest.loaded = module->unloaded = time;
        mappings->present[i] = mappings->present[--mappings->present_count];
        CMI_TRY(add_part(mappings, rest, rest.start, start));
        CMI_TRY(add_part(mappings, rest, end, rest.end));
    }
    return CM_OK;
}

cm_status cmi_mappings_map(cmi_mappings *mappings, cm_module module)
{
    CMI_TRY(cmi_mappings_unmap(mappings, module.start, module.end, module.loaded));
    build_id_text build_id = "";
    read_headers(&module, build_id);
    module.build_id = build_id;
    module.unloaded = CM_UNBOUNDED;
    return add(mappings, &module);
}

void cmi_mappings_clear(cmi_mappings *mappings)
{
    cmi_modules_clear(&mappings->modules);
    free(mappings->present);
    *mappings = (cmi_mappings){0};
}
