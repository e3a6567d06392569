/* Writing a snapshot into a gem5 checkpoint, as memory, reads and writes fail. */
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "faults/files.h"
#include "support/gem5_checkpoint.h"

#ifdef CMI_HAVE_ZLIB

static const char *const new_files[] = {"new/m5.cpt", ("new/" GEM5_STORE_FILE),
                                        "new/system.ruby.cache.gz"};

static cm_snapshot *two_lines(void)
{
    make(cm_builder, builder, cm_builder_new(parsed("l1=128:2"), &builder));
    const cm_line lines[] = {{.address = 4096}, {.address = 64, .flags = CM_LINE_DIRTY}};
    in_peace(expect_ok(cm_builder_add(builder, "l1", lines, 2)));
    make(cm_snapshot, snapshot, cm_builder_snapshot(builder, &snapshot));
    return snapshot;
}

JOB(export_to_ruby, WRITES)
{
    static char memory[GEM5_STORE_SIZE + 1];
    for (size_t i = 0; i < GEM5_STORE_SIZE; i++)
        memory[i] = (char)('a' + i % 23);
    const char *old = job_path("old"), *output = job_path("new");
    in_peace(mkdir(old, 0777));
    file_with("old/m5.cpt", bytes_of(GEM5_INDEX));
    file_with("old/" GEM5_STORE_FILE, bytes_of(memory));

    cm_snapshot *snapshot = two_lines();
    while (fails(cm_ruby_export(snapshot, old, output, NULL, NULL)))
        expect(access(output, F_OK) != 0, "a failure left %s", output);
    for (size_t i = 0; i < sizeof new_files / sizeof *new_files; i++) {
        const char *path = job_path(new_files[i]);
        written content = content_of(path);
        note_bytes(content.bytes, content.size);
        expect(remove(path) == 0, "cannot remove %s", path);
    }
    expect(rmdir(output) == 0, "%s has other files", output);
}

#endif

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of Ruby checkpoints", &tests);
#ifdef CMI_HAVE_ZLIB
    tcase_add_test(tests, export_to_ruby);
#endif
    return suite;
}
