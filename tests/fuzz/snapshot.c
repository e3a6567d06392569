/*
 * The target for snapshots. An input is either a file, whose checksums are repaired; or the tag and
 * the decompressed content of each section, around which a sound file is built.
 */
#include <string.h>

#include "base/crc32.h"
#include "fuzz/target.h"
#include "fuzz/workload.h"
#include "hierarchy/features.h"
#include "support/branch_program.h"
#include "support/random_config.h"
#include "support/random_trace.h"
#include "support/spec_text.h"

#define HEADER "\211CMS\r\n\032\n\1\0\0\0"

/* The first byte of an input. */
enum {
    UNPACKED = 0x01,
    USE_SHIFT = 1 /* the other bits choose what to do with the snapshot */
};

enum {
    HEADER_SIZE = sizeof HEADER - 1,
    TAG_SIZE = 4,
    CRC_SIZE = 4,
    MOST_LOADED_LINES = 1 << 22,
    MOST_USED_LINES = 1 << 14,
    MOST_CORES_IN_SEEDS = 2
};

typedef struct __attribute__((packed)) section_head {
    char tag[TAG_SIZE];
    uint64_t stored;
    uint64_t size;
} section_head;

static void put_checked(FILE *out, input bytes, uint32_t *crc)
{
    put_input(out, bytes);
    *crc = cmi_crc32(*crc, bytes.bytes, bytes.size);
}

static void put_section(FILE *out, section_head head, input stored, uint32_t *crc)
{
    put_checked(out, (input){(const uint8_t *)&head, sizeof head}, crc);
    put_checked(out, stored, crc);
    put_number(out, *crc, CRC_SIZE);
}

/* Gives as much of what is stored as there is. */
static input take_section(input *file, section_head *head)
{
    take_record(file, head, sizeof *head);
    input stored = take_bytes(file, head->stored);
    take_bytes(file, CRC_SIZE);
    return stored;
}

static void put_repaired(FILE *out, input file)
{
    uint32_t crc = 0;
    put_checked(out, take_bytes(&file, HEADER_SIZE), &crc);
    while (file.size >= sizeof(section_head)) {
        section_head head;
        input stored = take_section(&file, &head);
        put_section(out, head, stored, &crc);
    }
    put_input(out, file);
}

static void put_packed(FILE *out, input in)
{
    uint32_t crc = 0;
    put_checked(out, (input){(const uint8_t *)HEADER, HEADER_SIZE}, &crc);
    while (in.size > 0) {
        section_head head;
        input content = take_part(&in);
        take_record(&content, head.tag, sizeof head.tag);
        head.stored = head.size = content.size;
        put_section(out, head, content, &crc);
    }
}

/* Whatever the library makes, it must read back as the same. */
static void check_round_trip(const cm_snapshot *snapshot)
{
    void *bytes;
    size_t size;
    cm_snapshot *copy;
    cm_difference difference = CM_INIT(cm_difference);
    require_ok(cm_snapshot_encode(snapshot, &bytes, &size));
    require_ok(cm_snapshot_decode(bytes, size, &copy));
    require_ok(cm_snapshot_compare(copy, snapshot, NULL, &difference));
    require(difference.equal);
    cm_snapshot_free(copy);
    cm_free(bytes);
}

static void check_lines(const cm_snapshot *snapshot)
{
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(cm_snapshot_config(snapshot), i, &cache) == CM_OK; i++) {
        cm_line *lines;
        size_t count;
        cm_fill fill = CM_INIT(cm_fill);
        require_ok(cm_snapshot_lines(snapshot, cache.name, CM_ALL_CORES, &lines, &count));
        require_ok(cm_snapshot_fill(snapshot, cache.name, CM_ALL_CORES, &fill));
        require(fill.valid == count && fill.valid + fill.cold <= fill.lines);
        cm_free(lines);
    }
}

typedef cm_status keep_fn(cm_hierarchy *h, uint64_t budget);

/* A host's policy has no callbacks here, so there may be no hierarchy. */
static cm_hierarchy *hierarchy_like(const cm_snapshot *snapshot, keep_fn *keep)
{
    cm_hierarchy *h;
    if (!accepts(cm_hierarchy_new(cm_snapshot_config(snapshot), &h)))
        return NULL;
    require_ok(keep(h, CM_DEFAULT_JOURNAL_BUDGET));
    return h;
}

/* Uses each line that the snapshot holds, and its neighbours in the set, from each core in turn. */
static void revisit_lines(cm_hierarchy *h, const cm_snapshot *snapshot)
{
    cm_config_info info = CM_INIT(cm_config_info);
    cm_cache_info cache = CM_INIT(cm_cache_info);
    require_ok(cm_config_describe(cm_hierarchy_config(h), &info));
    for (size_t i = 0; cm_config_cache(cm_hierarchy_config(h), i, &cache) == CM_OK; i++) {
        cm_line *lines;
        size_t count;
        require_ok(cm_snapshot_lines(snapshot, cache.name, CM_ALL_CORES, &lines, &count));
        for (size_t n = 0; n < count; n++) {
            cm_ref ref = {lines[n].address + n % 2 * cache.size, 1,
                          .core = (uint16_t)(n % info.cores), .kind = n % 3};
            require_ok(cm_warm(h, &ref, 1));
        }
        cm_free(lines);
    }
}

static void check_resuming(const cm_snapshot *snapshot)
{
    cm_hierarchy *h = hierarchy_like(snapshot, cm_hierarchy_keep_journal);
    if (!h)
        return;
    cm_snapshot *later;
    require_ok(cm_hierarchy_restore(h, snapshot));
    revisit_lines(h, snapshot);
    exercise(h);
    require_ok(cm_hierarchy_flush(h));
    require_ok(cm_snapshot_take(h, &later));
    check_lines(later);
    cm_snapshot_free(later);
    cm_hierarchy_free(h);
}

static void check_merge(const cm_snapshot *early, const cm_snapshot *late, cm_merge_method how)
{
    cm_snapshot *merged;
    if (!accepts(cm_merge(early, late, how, &merged)))
        return;
    check_lines(merged);
    check_round_trip(merged);
    cm_snapshot_free(merged);
}

static void check_merges(const cm_snapshot *snapshot, cm_merge_method how, keep_fn *keep)
{
    cm_hierarchy *h = hierarchy_like(snapshot, keep);
    if (!h) {
        check_merge(snapshot, snapshot, how);
        return;
    }
    cm_snapshot *other;
    revisit_lines(h, snapshot);
    require_ok(cm_snapshot_take(h, &other));
    check_merge(other, snapshot, how);
    check_merge(snapshot, other, how);
    cm_snapshot_free(other);
    cm_hierarchy_free(h);
}

static void check_exact_merges(const cm_snapshot *snapshot)
{
    check_merges(snapshot, CM_MERGE_EXACT, cm_hierarchy_keep_journal);
    check_merges(snapshot, CM_MERGE_EXACT, cm_hierarchy_keep_summary);
}

static void check_state_merges(const cm_snapshot *snapshot)
{
    check_merges(snapshot, CM_MERGE_STATE, cm_hierarchy_keep_journal);
}

static void check_retargeting(const cm_snapshot *snapshot)
{
    cm_snapshot *replayed;
    if (!accepts(cm_retarget(snapshot, cm_snapshot_config(snapshot), &replayed)))
        return;
    check_resuming(replayed);
    cm_snapshot_free(replayed);
}

static void (*const uses[])(const cm_snapshot *snapshot) = {
    check_round_trip, check_resuming, check_exact_merges, check_state_merges, check_retargeting};

/* One number can invalidate every way of an enormous set, which rightly takes gigabytes. */
static bool is_enormous(input file)
{
    section_head head;
    take_bytes(&file, HEADER_SIZE);
    char *text = text_of(take_section(&file, &head));
    cm_config *config = NULL;
    bool is = cm_config_parse(text, &config) == CM_OK && lines_of(config) > MOST_LOADED_LINES;
    cm_config_free(config);
    free(text);
    return is;
}

static bool run(input in)
{
    uint8_t mode = take_byte(&in);
    draft file;
    draft_begin(&file);
    (mode & UNPACKED ? put_packed : put_repaired)(file.stream, in);
    input bytes = draft_end(&file);
    cm_snapshot *snapshot;
    bool accepted =
        !is_enormous(bytes) && accepts(cm_snapshot_decode(bytes.bytes, bytes.size, &snapshot));
    free(file.bytes);
    if (!accepted)
        return false;
    if (lines_of(cm_snapshot_config(snapshot)) <= MOST_USED_LINES) {
        check_lines(snapshot);
        uses[(mode >> USE_SHIFT) % COUNT_OF(uses)](snapshot);
    }
    cm_snapshot_free(snapshot);
    return true;
}

static void put_unpacked(FILE *out, input file)
{
    take_bytes(&file, HEADER_SIZE);
    while (file.size > 0) {
        section_head head;
        input stored = take_section(&file, &head);
        put_input(out, (input){(const uint8_t *)head.tag, sizeof head.tag});
        if (head.stored == head.size)
            put_input(out, stored);
        else
            put_decompressed(out, stored, head.size);
        if (file.size > 0)
            fputs(JOINT, out);
    }
}

static bool has_summaries(const model_config *model)
{
    cm_config *config = config_of(spec_text_of(model).text);
    bool has = cmi_filtered_levels(config, CMI_CACHES) > 0;
    cm_config_free(config);
    return has;
}

/* Frees the configuration. */
static cm_snapshot *snapshot_after(cm_config *config, keep_fn *keep, const cm_ref *refs,
                                   size_t count)
{
    cm_hierarchy *h;
    cm_snapshot *snapshot;
    require_ok(cm_hierarchy_new(config, &h));
    require_ok(keep(h, CM_DEFAULT_JOURNAL_BUDGET));
    require_ok(cm_warm(h, refs, count));
    require_ok(cm_snapshot_take(h, &snapshot));
    cm_hierarchy_free(h);
    cm_config_free(config);
    return snapshot;
}

static cm_snapshot *random_snapshot(uint64_t seed)
{
    const size_t length = 12;
    const bool wants_summary = seed % 3 == 0;
    keep_fn *keep = wants_summary ? cm_hierarchy_keep_summary : cm_hierarchy_keep_journal;
    rng r = rng_seeded(seed);
    model_config model;
    do
        model = random_config(&r);
    while (model.cores > MOST_CORES_IN_SEEDS || (wants_summary && !has_summaries(&model)));
    if (seed % 3 == 1)
        random_fetch_options(&r, &model, 0);
    cm_config *config = config_of(spec_text_of(&model).text);
    cm_ref *refs = random_trace(&r, &model, length);
    cm_snapshot *snapshot = snapshot_after(config, keep, refs, length);
    free(refs);
    if (seed % 5 != 0)
        return snapshot;
    cm_snapshot *attached;
    const cm_attachment tables[] = {{"table", "bytes", 5}, {"empty", NULL, 0}};
    require_ok(cm_snapshot_attach(snapshot, tables, COUNT_OF(tables), &attached));
    cm_snapshot_free(snapshot);
    return attached;
}

static cm_snapshot *snapshot_with_branches(uint64_t seed)
{
    rng r = rng_seeded(seed);
    model_branch_config model = random_predictor(&r, 1 + seed % MOST_CORES_IN_SEEDS);
    cm_config *config = config_of(predictor_spec_of("l1=128:2", &model).text);
    branch_program *program = branch_program_new(&r, model.cores, 12);
    cm_snapshot *snapshot =
        snapshot_after(config, cm_hierarchy_keep_journal, program->refs, program->count);
    branch_program_free(program);
    return snapshot;
}

static void write_seed(FILE *out, unsigned number)
{
    cm_snapshot *snapshot =
        number % 7 == 6 ? snapshot_with_branches(number) : random_snapshot(number);
    void *bytes;
    size_t size;
    require_ok(cm_snapshot_encode(snapshot, &bytes, &size));
    bool is_unpacked = number % 16 != 0;
    put_number(out, number % COUNT_OF(uses) << USE_SHIFT | is_unpacked, 1);
    (is_unpacked ? put_unpacked : put_input)(out, (input){bytes, size});
    cm_free(bytes);
    cm_snapshot_free(snapshot);
}

const fuzz_target fuzz_snapshot = {"snapshot", run, write_seed, 80};
