"""The bindings against the headers, the compiler and the library's list of symbols."""

import ctypes
import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import get_args

import cachemerge as cm
import numpy as np
import pytest
from cachemerge._abi import constants, functions, options
from cachemerge._abi.layout import Struct

ROOT = Path(__file__).resolve().parents[3]
HEADERS = "".join(path.read_text() for path in sorted(ROOT.glob("include/cachemerge/*.h")))
DECLARATIONS = re.sub(r"/\*.*?\*/", "", HEADERS, flags=re.DOTALL)

STRUCTS = {struct.layout.__name__: struct.layout for struct in Struct.__subclasses__()}
RECORDS = {
    f"cm_{name.lower()}": dtype
    for name, dtype in vars(constants).items()
    if isinstance(dtype, np.dtype)
}
CALLBACKS = {
    "cm_branch_fn": options.BranchFunction,
    "cm_progress_fn": options.ProgressFunction,
    "cm_request_fn": options.RequestFunction,
    "cm_sink_fn": options.SinkFunction,
    "cm_translate_fn": options.TranslateFunction,
}
SCALARS = {
    "void": None,
    "bool": ctypes.c_bool,
    "double": ctypes.c_double,
    "int": ctypes.c_int,
    "int32_t": ctypes.c_int32,
    "size_t": ctypes.c_size_t,
    **{f"uint{bits}_t": getattr(ctypes, f"c_uint{bits}") for bits in (8, 16, 32, 64)},
}


def bodies_of(keyword):
    return dict(re.findall(rf"typedef {keyword} (\w+) {{(.*?)}}", DECLARATIONS, re.DOTALL))


def members_of(body):
    """Yields the name and the type of each, or for a function its result and its parameters."""
    for member in filter(str.strip, body.split(";")):
        if function := re.fullmatch(r"\s*(\w+) \(\*(\w+)\)\((.*)\)", member, re.DOTALL):
            yield function[2], (function[1], function[3])
        elif "reserved" not in member:
            c_type, name = re.fullmatch(r"\s*(.*?)(\w+)", member).groups()
            yield name, c_type


def fits(bound, c_type):
    """Whether a ctypes type may stand for a C type."""
    if isinstance(c_type, tuple):
        return signature_fits((bound._restype_, *bound._argtypes_), *c_type)
    base, depth = re.sub(r"\bconst\b|[*\s]", "", c_type), c_type.count("*")
    if depth == 0 and base in bodies_of("enum"):
        return issubclass(bound, ctypes.c_int)
    if depth == 0:
        return bound is (SCALARS | CALLBACKS)[base]
    if depth == 2:
        return bound in (ctypes.POINTER(ctypes.c_char_p), functions.OUT, ctypes.c_void_p)
    if base in STRUCTS:
        return bound is ctypes.POINTER(STRUCTS[base])
    if base == "char":
        return bound is ctypes.c_char_p
    if issubclass(bound, functions.Opaque):
        return bound.__name__ == base
    return bound is ctypes.c_void_p or bound is ctypes.POINTER(SCALARS[base])


def signature_fits(bound, result, parameters):
    named = [] if parameters == "void" else parameters.split(",")
    c_types = [result, *(re.sub(r"\w+$", "", parameter) for parameter in named)]
    return len(bound) == len(c_types) and all(map(fits, bound, c_types))


def evaluate(expressions, folder):
    """The compiler's value of each integer expression."""
    lines = "".join(f'printf("%llu\\n", (unsigned long long)({e}));\n' for e in expressions)
    source = f"#include <stdio.h>\n#include <cachemerge.h>\nint main(void) {{\n{lines}}}\n"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    command = [*compiler, f"-I{ROOT}/include", "-x", "c", "-", "-o", folder / "print"]
    subprocess.run(command, input=source, text=True, check=True)
    return dict(
        zip(expressions, map(int, subprocess.check_output(folder / "print").split()), strict=True)
    )


def test_every_exported_function_has_a_prototype():
    listing = subprocess.check_output(["nm", "-D", "--defined-only", cm.library_path()], text=True)
    assert set(re.findall(r" T (cm_\w+)", listing)) == set(functions.PROTOTYPES)


def test_every_function_is_reached_from_the_package():
    source = "".join(path.read_text() for path in Path(cm.__file__).parent.rglob("*.py"))
    called = set(re.findall(r"lib\.(cm_\w+)", source))
    freed = {
        f"cm_{name.lower()}_free" for name in re.findall(r"_opaque = functions\.(\w+)", source)
    }
    assert set(functions.PROTOTYPES) - called - freed == set()


def test_prototypes_are_those_of_the_headers():
    declared = re.findall(r"^CM_API ([\w *]+?)(cm_\w+)\((.*?)\);", DECLARATIONS, re.DOTALL | re.M)
    assert {name for _, name, _ in declared} == set(functions.PROTOTYPES)
    for result, name, parameters in declared:
        assert signature_fits(functions.PROTOTYPES[name], result, parameters), name
        assert (functions.PROTOTYPES[name][0] is functions.Status) == ("cm_status" in result), name
    for result, name, parameters in re.findall(r"typedef (\w+) \(\*(\w+)\)\((.*?)\)", DECLARATIONS):
        assert fits(CALLBACKS[name], (result, parameters)), name


@pytest.mark.parametrize(
    "parameters",
    ["cm_hierarchy *h", "cm_config *c, uint64_t start", "cm_hierarchy *h, uint32_t start"],
)
def test_a_wrong_prototype_is_noticed(parameters):
    assert not signature_fits(functions.PROTOTYPES["cm_hierarchy_place"], "cm_status", parameters)


def test_structs_have_the_fields_and_the_layout_of_c(tmp_path):
    declared = bodies_of("struct")
    assert set(declared) == set(STRUCTS) | set(RECORDS)
    expected = {}
    for struct, body in declared.items():
        if struct in STRUCTS:
            layout = STRUCTS[struct]
            size = ctypes.sizeof(layout)
            fields = [(name, kind, getattr(layout, name).offset) for name, kind in layout._fields_]
        else:
            size = RECORDS[struct].itemsize
            fields = [
                (name, ctypes.c_uint8 if kind == "?" else np.ctypeslib.as_ctypes_type(kind), offset)
                for name, (kind, offset) in RECORDS[struct].fields.items()
            ]
        members = list(members_of(body))
        assert [name for name, _ in members] == [f[0] for f in fields]
        expected[f"sizeof({struct})"] = size
        for (name, c_type), (_, bound, offset) in zip(members, fields, strict=True):
            is_address = struct in RECORDS and "*" in c_type  # NumPy has no pointers
            assert fits(bound, "size_t" if is_address else c_type), f"{struct}.{name}"
            expected[f"offsetof({struct}, {name})"] = offset
            expected[f"sizeof((({struct} *)0)->{name})"] = ctypes.sizeof(bound)
    assert evaluate(expected, tmp_path) == expected


def test_constants_have_the_values_of_c(tmp_path):
    def named(prefix, names):
        return {prefix + name.upper().replace("-", "_"): i for i, name in enumerate(names)}

    statuses = "argument memory config io format unsupported mismatch no_journal limit cancelled"
    stops = [name.decode() for name in map(cm._lib.cm_stop_name, range(4))]
    enumerators = {
        "CM_OK": constants.OK,
        **dict(zip(named("CM_ERROR_", statuses.split()), constants.ERRORS, strict=True)),
        **{f"CM_{kind.name}": kind for kind in cm.Kind},
        **{f"CM_CAVEAT_{flag.name}": flag for flag in cm.Caveat},
        **{f"CM_REQUEST_{kind.name}": kind for kind in cm.RequestKind},
        **{f"CM_LINE_{flag.name}": flag for flag in cm.LineFlag},
        **{
            ("CM_" if "BRANCH" in name else "CM_REF_") + name: flag
            for name, flag in cm.RefFlag.__members__.items()
        },
        **named("CM_ADAPTIVE_", get_args(constants.Merging)),
        **named("CM_CHOICE_", get_args(constants.Choice)),
        **named("CM_JOURNAL_", get_args(constants.JournalState)),
        **named("CM_MERGE_", get_args(constants.MergeMethod)),
        **named("CM_METRIC_", get_args(constants.Metric)),
        **named("CM_ACCESS_", get_args(constants.AccessKind)),
        **named("CM_REUSE_", get_args(constants.ReuseKind)),
        **named("CM_STOP_", stops),
        **named("CM_STREAM_", get_args(constants.Stream)),
        **named("CM_WEIGHT_MPKI_", (name[4:] for name in get_args(constants.Weighting))),
    }
    assert set(enumerators) == set(re.findall(r"CM_\w+", "".join(bodies_of("enum").values())))
    macros = ("ALL_CORES", "ALL_SAMPLES", "DEFAULT_JOURNAL_BUDGET", "LEVEL_MEMORY")
    macros += ("BYPASS", "MAX_PREFETCHES")
    expected = enumerators | {f"CM_{name}": getattr(constants, name) for name in macros}
    assert evaluate(expected, tmp_path) == expected
    assert f'#define CM_DEFAULT_SPACE "{cm.DEFAULT_SPACE}"' in HEADERS
    assert f'#define CM_STUDIED_POLICIES "{cm.STUDIED_POLICIES}"' in HEADERS
