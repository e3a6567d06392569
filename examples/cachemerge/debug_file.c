#include "debug_file.h"

#include "message.h"

#ifdef TOOL_HAVE_LIBDW

#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The addresses of a symbol, or some of those of a compilation unit. */
typedef struct extent {
    uint64_t start, end;
    const char *symbol;
    char *name; /* as it is shown, once that has been asked for */
    bool is_local;
    Dwarf_Die *unit;
} extent;

typedef struct extents {
    extent *all;
    size_t count, capacity;
} extents;

/* libdw reads all symbols for each address, and finds no unit without `.debug_aranges`. */
struct debug_file {
    Dwfl *session;
    Dwfl_Module *module;
    char *build_id;
    bool is_indexed;
    extents symbols, units;
    Dwarf_Addr unit_bias;
};

void require_debug_files(const char *user)
{
    (void)user;
}

static char *read_build_id(Dwfl_Module *module)
{
    const unsigned char *bytes;
    int size = dwfl_module_build_id(module, &bytes, &(GElf_Addr){0});
    char *text = allocate(size > 0 ? 2 * (size_t)size + 1 : 1, 1);
    for (int i = 0; i < size; i++)
        snprintf(text + 2 * (size_t)i, sizeof "ff", "%02x", bytes[i]);
    return text;
}

debug_file *debug_file_open(const char *path, int descriptor, const char **problem)
{
    static const Dwfl_Callbacks callbacks = {.find_debuginfo = dwfl_standard_find_debuginfo,
                                             .section_address = dwfl_offline_section_address};
    Dwfl *session = dwfl_begin(&callbacks);
    Dwfl_Module *module = dwfl_report_elf(session, path, path, descriptor, 0, true);
    if (!module || dwfl_report_end(session, NULL, NULL) != 0) {
        *problem = dwfl_errmsg(-1);
        if (!module)
            close(descriptor);
        dwfl_end(session);
        return NULL;
    }
    debug_file *file = allocate(1, sizeof *file);
    *file = (debug_file){session, module, .build_id = read_build_id(module)};
    return file;
}

void debug_file_close(debug_file *file)
{
    if (!file)
        return;
    for (size_t i = 0; i < file->symbols.count; i++)
        free(file->symbols.all[i].name);
    free(file->symbols.all);
    free(file->units.all);
    free(file->build_id);
    dwfl_end(file->session);
    free(file);
}

const char *debug_file_build_id(const debug_file *file)
{
    return file->build_id;
}

/* --- Extents --- */

static void add_extent(extents *list, extent more)
{
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 1;
        list->all = reallocate(list->all, list->capacity, sizeof *list->all);
    }
    list->all[list->count++] = more;
}

static int order_of(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Of several names for one address the best comes last: an exported one, and then the shortest. */
static int by_start(const void *left, const void *right)
{
    const extent *a = left, *b = right;
    if (a->start != b->start || !a->symbol)
        return order_of(a->start, b->start);
    if (a->is_local != b->is_local)
        return order_of(b->is_local, a->is_local);
    int order = order_of(strcspn(b->symbol, "@"), strcspn(a->symbol, "@"));
    return order ? order : strcmp(b->symbol, a->symbol);
}

static void sort_extents(extents *list)
{
    if (list->count != 0)
        qsort(list->all, list->count, sizeof *list->all, by_start);
}

static extent *find_extent(const extents *list, uint64_t address)
{
    size_t low = 0, high = list->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list->all[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && address < list->all[low - 1].end ? &list->all[low - 1] : NULL;
}

/* A symbol without a size is left out: in a stripped file it would claim its neighbours' code. */
static void index_symbols(debug_file *file)
{
    for (int i = 1, count = dwfl_module_getsymtab(file->module); i < count; i++) {
        GElf_Sym symbol;
        GElf_Addr start;
        GElf_Word section;
        const char *name =
            dwfl_module_getsym_info(file->module, i, &symbol, &start, &section, NULL, NULL);
        if (!name || !*name || section == SHN_UNDEF || symbol.st_size == 0)
            continue;
        int type = GELF_ST_TYPE(symbol.st_info);
        if (type == STT_FUNC || type == STT_GNU_IFUNC || type == STT_NOTYPE)
            add_extent(&file->symbols,
                       (extent){start, start + symbol.st_size, name,
                                .is_local = GELF_ST_BIND(symbol.st_info) == STB_LOCAL});
    }
    sort_extents(&file->symbols);
}

/* A linker leaves at address 0 the ranges of the code that it has dropped. */
static void index_units(debug_file *file)
{
    for (Dwarf_Die *unit = NULL;
         (unit = dwfl_module_nextcu(file->module, unit, &file->unit_bias));) {
        Dwarf_Addr base, start, end;
        for (ptrdiff_t at = 0; (at = dwarf_ranges(unit, at, &base, &start, &end)) > 0;)
            if (start != 0 && start < end)
                add_extent(&file->units, (extent){start, end, .unit = unit});
    }
    sort_extents(&file->units);
}

/* --- Names --- */

#ifdef TOOL_HAVE_DEMANGLER
/* The C++ ABI has no header for C. */
char *demangle(const char *name, char *buffer, size_t *size, int *status) __asm__("__cxa_demangle");
#endif

/* Without the version that follows an `@`. */
static char *readable_name(const char *symbol)
{
    char *name = format_text("%.*s", (int)strcspn(symbol, "@"), symbol);
#ifdef TOOL_HAVE_DEMANGLER
    char *demangled = strncmp(name, "_Z", 2) == 0 ? demangle(name, NULL, NULL, &(int){0}) : NULL;
    if (demangled) {
        free(name);
        return demangled;
    }
#endif
    return name;
}

cm_source_line debug_file_locate(debug_file *file, uint64_t address, const char **folder)
{
    if (!file->is_indexed) {
        index_symbols(file);
        index_units(file);
        file->is_indexed = true;
    }
    cm_source_line found = {0};
    extent *symbol = find_extent(&file->symbols, address);
    if (symbol && !symbol->name)
        symbol->name = readable_name(symbol->symbol);
    found.function = symbol ? symbol->name : NULL;

    const extent *part = find_extent(&file->units, address - file->unit_bias);
    Dwarf_Line *line = part ? dwarf_getsrc_die(part->unit, address - file->unit_bias) : NULL;
    int number;
    if (line && dwarf_lineno(line, &number) == 0) {
        found.file = dwarf_linesrc(line, NULL, NULL);
        found.line = (unsigned)number;
        *folder = dwarf_formstring(dwarf_attr(part->unit, DW_AT_comp_dir, &(Dwarf_Attribute){0}));
    }
    return found;
}

#else

#include <unistd.h>

#define NO_LIBDW "this build lacks elfutils' libdw (Debian's libdw-dev)"

void require_debug_files(const char *user)
{
    fail("%s needs symbols, and " NO_LIBDW "; install it and build again, or use --by pc", user);
}

debug_file *debug_file_open(const char *path, int descriptor, const char **problem)
{
    (void)path;
    close(descriptor);
    *problem = NO_LIBDW;
    return NULL;
}

void debug_file_close(debug_file *file)
{
    (void)file;
}

const char *debug_file_build_id(const debug_file *file)
{
    (void)file;
    return "";
}

cm_source_line debug_file_locate(debug_file *file, uint64_t address, const char **folder)
{
    (void)file, (void)address, (void)folder;
    return (cm_source_line){0};
}

#endif
