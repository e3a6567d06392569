/* A zip archive of one file, or of the numbered chunks of a drmemtrace, which are joined. */
#include "input/codec/codec.h"

#ifdef CMI_HAVE_LIBZIP

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <zip.h>

#include "base/bytes.h"

/* An archive closes with an end record. A large one puts a wider one and a locator before that. */
enum {
    END64_SIZE = 56,
    LOCATOR_SIZE = 20,
    END64_AT_OFFSET = 8, /* in the locator */
    END_SIZE = 22,
    DIRECTORY_SIZE_OFFSET = 12,
    DIRECTORY_AT_OFFSET = 16
};

typedef struct unzip {
    cmi_source source;
    zip_t *archive;
    zip_file_t *member;
    uint64_t next_index;
    zip_error_t error; /* of our callback */
    cmi_fault fault;   /* of a read, which libzip would pass off as damage */
} unzip;

static zip_int64_t refuse(unzip *u, int code)
{
    zip_error_set(&u->error, code, EIO);
    return -1;
}

/* Lets libzip read the stored bytes from our stream. */
static zip_int64_t serve_archive(void *context, void *data, zip_uint64_t size,
                                 zip_source_cmd_t command)
{
    unzip *u = context;
    cmi_stream *input = u->source.input;
    size_t got;
    zip_int64_t offset;
    switch (command) {
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_SEEKABLE;
    case ZIP_SOURCE_STAT:
        zip_stat_init(data);
        ((zip_stat_t *)data)->size = input->size;
        ((zip_stat_t *)data)->valid = ZIP_STAT_SIZE;
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_READ:
        cmi_fault_keep(&u->fault, cmi_stream_read(input, data, size, &got));
        return u->fault.status == CM_OK ? (zip_int64_t)got : refuse(u, ZIP_ER_READ);
    case ZIP_SOURCE_SEEK:
        offset = zip_source_seek_compute_offset(cmi_stream_offset(input), input->size, data, size,
                                                &u->error);
        if (offset < 0)
            return -1;
        return cmi_stream_seek(input, (uint64_t)offset) == CM_OK ? 0 : refuse(u, ZIP_ER_SEEK);
    case ZIP_SOURCE_TELL:
        return (zip_int64_t)cmi_stream_offset(input);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&u->error, data, size);
    default:
        return 0; /* there is nothing to open, close or free */
    }
}

/* libzip may blame the data when an allocation fails, so its callers first clear errno. */
static cm_status fail_zip(const unzip *u, zip_error_t *error)
{
    CMI_TRY(cmi_fault_raise(&u->fault));
    int code = zip_error_code_zip(error);
    if (code == ZIP_ER_MEMORY || errno == ENOMEM)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for libzip");
    const cmi_stream *input = u->source.input;
    if (code == ZIP_ER_NOZIP)
        return cmi_fail(CM_ERROR_FORMAT,
                        "byte %" PRIu64 ": the zip data is cut short; copy or download it again",
                        input->size);
    return cmi_fail(CM_ERROR_FORMAT, "byte %" PRIu64 ": cannot decode the zip data: %s",
                    cmi_stream_offset(input), zip_error_strerror(error));
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* The name of a member, or null for a folder and for what macOS adds to an archive. */
static const char *content_name(const unzip *u, uint64_t index)
{
    const char *name = zip_get_name(u->archive, index, 0);
    if (!name || !*name)
        return "";
    zip_stat_t about;
    bool is_folder = name[strlen(name) - 1] == '/' &&
                     zip_stat_index(u->archive, index, 0, &about) == 0 && about.size == 0;
    return is_folder || starts_with(name, "__MACOSX/") ? NULL : name;
}

static uint64_t member_count(const unzip *u)
{
    return (uint64_t)zip_get_num_entries(u->archive, 0);
}

static cm_status check_members(const unzip *u)
{
    const char *first = NULL;
    for (uint64_t i = 0; i < member_count(u); i++) {
        const char *name = content_name(u, i);
        if (!name)
            continue;
        if (!first)
            first = name;
        else if (!starts_with(first, "chunk.") || !starts_with(name, "chunk."))
            return cmi_fail(CM_ERROR_FORMAT,
                            "the zip archive holds several files, such as %s and %s; pipe the one "
                            "that you mean from `unzip -p`",
                            first, name);
    }
    return CM_OK;
}

/*
 * libzip settles for any directory that it finds near the end, so of joined archives it would give
 * just one. In a single archive, the directory runs up to the end records, and they end the file.
 */
static cm_status check_single(const unzip *u)
{
    cmi_stream *input = u->source.input;
    int comment_size = 0;
    zip_get_archive_comment(u->archive, &comment_size, ZIP_FL_ENC_RAW);
    uint64_t end_at = input->size - (uint64_t)comment_size - END_SIZE;
    uint8_t tail[LOCATOR_SIZE + END_SIZE] = {0};
    size_t got;
    CMI_TRY(cmi_stream_seek(input, end_at - LOCATOR_SIZE));
    CMI_TRY(cmi_stream_read(input, tail, sizeof tail, &got));

    const uint8_t *end = tail + LOCATOR_SIZE;
    uint64_t reach = memcmp(tail, "PK\6\7", 4) == 0
                         ? cmi_load64(tail + END64_AT_OFFSET) + END64_SIZE + LOCATOR_SIZE
                         : (uint64_t)cmi_load32(end + DIRECTORY_AT_OFFSET) +
                               cmi_load32(end + DIRECTORY_SIZE_OFFSET);
    if (memcmp(end, "PK\5\6", 4) == 0 && reach == end_at)
        return CM_OK;
    return cmi_fail(CM_ERROR_FORMAT,
                    "byte %" PRIu64 ": the zip data is damaged, or is several archives in a row",
                    end_at);
}

static cm_status open_archive(unzip *u)
{
    zip_error_t error;
    zip_error_init(&error);
    errno = 0;
    zip_source_t *source = zip_source_function_create(serve_archive, u, &error);
    if (source)
        u->archive = zip_open_from_source(source, ZIP_RDONLY, &error);
    if (!u->archive)
        zip_source_free(source);
    cm_status status = u->archive ? check_single(u) : fail_zip(u, &error);
    zip_error_fini(&error);
    return status == CM_OK ? check_members(u) : status;
}

/* Leaves `member` null after the last. */
static cm_status open_next_member(unzip *u)
{
    while (u->next_index < member_count(u) && !content_name(u, u->next_index))
        u->next_index++;
    if (u->next_index == member_count(u))
        return CM_OK;
    errno = 0;
    u->member = zip_fopen_index(u->archive, u->next_index++, 0);
    return u->member ? CM_OK : fail_zip(u, zip_get_error(u->archive));
}

static cm_status read_members(cmi_source *source, uint8_t *buffer, size_t capacity, size_t *got)
{
    unzip *u = (unzip *)source;
    for (;;) {
        if (!u->member)
            CMI_TRY(open_next_member(u));
        if (!u->member)
            return CM_OK;
        errno = 0;
        zip_int64_t step = zip_fread(u->member, buffer, capacity);
        if (step < 0)
            return fail_zip(u, zip_file_get_error(u->member));
        *got = (size_t)step;
        if (step > 0)
            return CM_OK;
        zip_fclose(u->member);
        u->member = NULL;
    }
}

static void close_archive(cmi_source *source)
{
    unzip *u = (unzip *)source;
    if (u->member)
        zip_fclose(u->member);
    if (u->archive)
        zip_discard(u->archive);
    zip_error_fini(&u->error);
    cmi_fault_clear(&u->fault);
    free(u);
}

cm_status cmi_stream_unzip(cmi_stream *stream)
{
    /* The list of members is at the end. */
    CMI_TRY(cmi_stream_make_seekable(stream));
    unzip *u = cmi_alloc(1, sizeof *u);
    if (!u)
        return CM_ERROR_MEMORY;
    u->source = (cmi_source){.read = read_members, .close = close_archive};
    zip_error_init(&u->error);
    CMI_TRY(cmi_stream_push(stream, &u->source));
    return open_archive(u);
}

#endif
