"""`make lint-layers` passes what depends downward, and refuses each way of not doing so."""

import subprocess

import pytest

SOUND = {
    "lib/low/a.c": '/* Unlike\n * cm_high(). */\nvoid cm_low(void)\n{\n    puts("cm_high");\n}\n',
    "lib/high/b.c": '#include "low/a.h"\nvoid cm_high(void)\n{\n    cm_low();\n}\n',
    "examples/c.c": '#include <cachemerge/base.h>\n#include "c.h"\nint x = cm_high();\n',
}
WRITES = "lib/high may not write this field; see hierarchy/amend.h"


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("lib/high/x.c", "int x = cm_low();", None),
        ("lib/low/x.c", '#include "high/b.h"', "lib/low may not use high"),
        ("lib/low/x.c", "#include <high/b.h>", "lib/low may not use high"),
        ("lib/low/x.c", "    cm_high();", "lib/low may not use cm_high of high"),
        ("lib/high/x.c", "    h->state->span.seen.references += 1;", WRITES),
        ("lib/high/x.c", "    merged->span =", WRITES),
        ("lib/high/x.c", "    cmi_time_span *span = &state->span;", WRITES),
        ("lib/high/x.c", "    state->fault = CM_OK;", WRITES),
        ("lib/high/x.c", "    back->nodes[i].counters.misses++;", WRITES),
        ("lib/high/x.c", "    cmi_counters_add(&node->counters, more);", WRITES),
        ("lib/high/x.c", "    cache.valid_lines = 0;", WRITES),
        ("lib/high/x.c", "    bool is = state->fault == CM_OK && state->span.placed;", None),
        ("lib/hierarchy/x.c", "    state->fault = CM_OK;", None),
        ("lib/other/x.c", "int x;", "lib/other has no place in LAYERS"),
        ("examples/x.c", "#include <low/a.h>", "low/a.h is not a public header"),
        ("examples/x.c", '#include "../lib/low/a.h"', "../lib/low/a.h climbs out of its folder"),
        ("examples/x.c", "void *cmi_alloc(size_t, size_t);", "cmi_alloc is not public"),
    ],
)
def test_the_check(root, tmp_path, name, text, complaint):
    files = {name: f"{text}\n", **SOUND}
    for path, content in files.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(content)
    command = ["awk", "-v", "order=low hierarchy high", "-f", root / "tests/layers.awk", *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    expected = (1, f"{name}:1: {complaint}\n") if complaint else (0, "")
    assert (done.returncode, done.stdout) == expected
