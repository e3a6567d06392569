"""What plans record, what the commands warn of, and which columns and options they use."""

import csv
import io
import json

import pytest

INSTRUCTIONS = 400_000
LINES = 3000
CACHE = ("--cache", "l1i=1K:2,l1d=1K:2,l2=256K:4")


@pytest.fixture(scope="module")
def din(tmp_path_factory):
    """Every tenth instruction reads the next of LINES lines, round and round."""
    path = tmp_path_factory.mktemp("plans") / "loop.din"
    path.write_text(
        "".join(
            f"i {0x400000 + 4 * (i % 64):x} 4\n" + (i % 10 == 0) * f"r {i // 10 % LINES * 64:x} 8\n"
            for i in range(INSTRUCTIONS)
        )
    )
    return path


@pytest.fixture(scope="module")
def cmt(tool, din):
    tool.run("convert", din, "-o", din.with_suffix(".cmt"))
    return din.with_suffix(".cmt")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def plan_from_vectors(tool, folder, sums, *options):
    (folder / "app.bb").write_text("".join(f"T:{i % 2 + 1}:{n}\n" for i, n in enumerate(sums)))
    done = tool.run("intervals", folder / "app.bb", "-k", 2, "-o", folder / "plan.csv", *options)
    return folder / "plan.csv", done.err


@pytest.mark.parametrize(
    ("options", "warns"),
    [
        ((), False),
        (("--warmup", "fixed:200k", "--isolate"), True),
        (("--warmup", "full", "--isolate"), True),
        (("--warmup", "nsl", "--isolate"), True),
        (("--warmup", "fixed:200k"), False),
        (("--warmup", "fixed:1k", "--isolate"), False),
        (("--first-warmup", 1000, "--warmup", "adaptive:100"), False),
    ],
)
def test_a_method_that_warms_more_than_full_says_so_first(tool, cmt, tmp_path, options, warns):
    # A folder in the way of the first snapshot ends the run as soon as the work begins.
    (tmp_path / "sample-000000.cms").mkdir()
    arguments = ("sample", cmt, *CACHE, "--samples", 12, "--length", 1000, *options)
    said = tool.error(*arguments, "--snapshots", tmp_path, "--threads", 1)
    assert ("is exact and cheaper here, at 382833" in said) == warns


@pytest.mark.parametrize(("merge", "warns"), [("exact", False), ("none", True)])
def test_adaptive_warming_is_dear_only_where_it_shares_nothing(tool, cmt, merge, warns):
    done = tool.run("sample", cmt, *CACHE, "--samples", 12, "--length", 1000, "--merge", merge)
    assert ("is exact and cheaper here" in done.err) == warns


@pytest.mark.parametrize("kind", ["cmt", "din"])
@pytest.mark.parametrize(("intervals", "warns"), [(4, True), (13, False), (14, True)])
def test_a_plan_knows_the_length_of_its_run(tool, request, tmp_path, kind, intervals, warns):
    plan, _ = plan_from_vectors(tool, tmp_path, [30_000] * intervals)
    assert {row["run_instructions"] for row in rows_of(plan.read_text())} == {
        f"{intervals * 30_000}"
    }
    arguments = ("sample", request.getfixturevalue(kind), "--plan", plan, "--warmup", "full")
    for more in ((), ("--compare",)):
        assert tool.run(*arguments, *more).err.count("exp-bbv counts a rep") == warns
    assert ("exp-bbv" in tool.run("reuse", arguments[1], "--plan", plan).err) == warns


def test_a_window_of_a_trace_has_the_length_of_the_whole(tool, cmt, tmp_path):
    plan = tmp_path / "plan.csv"
    tool.run("intervals", cmt, "--length", "10k", "--from", "50k", "--to", "100k", "-o", plan)
    assert rows_of(plan.read_text())[0]["run_instructions"] == str(INSTRUCTIONS)


def test_no_margin_applies_to_chosen_intervals(tool, cmt, tmp_path):
    plan, _ = plan_from_vectors(tool, tmp_path, [40_000] * 10)
    arguments = ("sample", cmt, "--warmup", "full", "--plan")
    text = tool.run(*arguments, plan, "--snapshots", tmp_path / "warm").out
    assert text.count("margin") == 1 and "confidence" not in text and "needed" not in text
    (tmp_path / "results.csv").write_text(tool.run(*arguments, plan, "--csv").out)
    for path in (plan, tmp_path / "results.csv", tmp_path / "warm/manifest.csv"):
        report = tool.json(*arguments, path)
        assert (report["chosen_by"], report["margin_applies"]) == ("representative", False)
        assert report["samples"][0]["run_instructions"] == INSTRUCTIONS


@pytest.mark.parametrize(("weights", "applies"), [((1, 1), True), ((3, 1), False)])
def test_the_weights_decide_for_a_plan_that_does_not_say(tool, cmt, weights, applies):
    plan = "start,length,weight\n0,1k,{}\n5k,1k,{}\n".format(*weights).encode()
    report = tool.json("sample", cmt, "--plan", "-", stdin=plan)
    assert (report["chosen_by"], report["margin_applies"]) == ("unknown", applies)


@pytest.mark.parametrize(("options", "choice"), [((), "systematic"), (("--random",), "random")])
def test_a_margin_applies_to_spread_samples(tool, cmt, options, choice):
    report = tool.json("sample", cmt, "--samples", 3, "--warmup", "cold", *options)
    assert (report["chosen_by"], report["margin_applies"]) == (choice, True)


def test_a_spreadsheet_may_respell_the_header(tool, cmt):
    plan = b"Start,Length,Weight,Chosen By,Run Instructions\n0,1k,1,Representative,400k\n"
    sample = tool.json("sample", cmt, "--plan", "-", stdin=plan)["samples"][0]
    assert (sample["chosen_by"], sample["run_instructions"]) == ("representative", INSTRUCTIONS)


def test_weights_that_are_all_zero_are_refused(tool, cmt):
    plan = b"start,length,weight\n0,1k,0\n5k,1k,0\n"
    assert "weights are all 0" in tool.error("sample", cmt, "--plan", "-", stdin=plan)


@pytest.mark.parametrize("sums", [[1000, 1000, 1000, 70], [1001, 1000, 70], [1003, 998, 70]])
def test_a_short_last_vector_is_no_fault(tool, tmp_path, sums):
    assert "--length" not in plan_from_vectors(tool, tmp_path, sums, "--length", 1000)[1]


def test_a_short_last_vector_hides_neither_the_length_nor_a_wrong_one(tool, tmp_path):
    plan, _ = plan_from_vectors(tool, tmp_path, [1000, 1000, 70])
    assert rows_of(plan.read_text())[0]["length"] == "1000"
    _, said = plan_from_vectors(tool, tmp_path, [1000, 1000, 70], "--length", 2000)
    assert "count 1,000 instructions each" in said


BOOKKEEPING = ["Unnamed: 0", "Unnamed: 0.1", "X", "instructions", "simInsts", "Cycles", "lru_ipc"]
BOOKKEEPING += ["l2_misses", "time (s)", "instructions_retired", "level_0", "row_id"]


@pytest.mark.parametrize("extra", BOOKKEEPING)
def test_bookkeeping_is_not_taken_for_mpki(tool, tmp_path, extra):
    (tmp_path / "s").write_text("1 0\n5 1\n9 2\n")
    (tmp_path / "w").write_text("0.5 0\n0.25 1\n0.25 2\n")
    table = f"{extra},interval,lru\n0,1,1.0\n1,5,0.1\n2,9,0.2\n".encode()
    given = ("--simpoints", tmp_path / "s", "--weights", tmp_path / "w", "--mpki", "-")
    done = tool.run("intervals", *given, "--method", "mpkimax", "--json", stdin=table)
    report = json.loads(done.out)
    assert [i["weight"] for i in report["intervals"]] == pytest.approx([10 / 13, 1 / 13, 2 / 13])
    assert report["mpki_columns"] == "lru"
    assert f"'{extra}' is skipped; the columns taken for MPKI are 'lru'" in done.err


def test_a_column_of_counts_under_a_strange_name_draws_a_warning(tool):
    table = b"interval,lru,zork\n0,1.0,1e7\n1,2.0,1e7\n"
    assert "'zork' does not look like" in tool.run("intervals", "--mpki", "-", stdin=table).err


def whole_run(tool, trace, last_level, *options):
    cache = f"l1i=1K:2,l1d=1K:2,l2={last_level}"
    report = tool.json("intervals", trace, "--cache", cache, "--length", "100k", *options)
    return [estimate["whole_run"] for estimate in report["estimates"]]


@pytest.mark.parametrize(
    ("own", "listed", "meant"),
    [
        ("srrip:rrip-hit=decrement", "brrip", "brrip:rrip-hit=decrement"),
        ("drrip:rrip-percent=50", "brrip", "brrip:rrip-percent=50"),
        ("lru", "brrip:rrip-percent=50", "brrip:rrip-percent=50"),
        ("brrip:rrip-percent=50", "128K:rrip-percent=3", "brrip"),
        ("srrip:rrip-bits=3", "lru", "lru"),
    ],
)
def test_a_last_level_has_its_policys_options(tool, cmt, own, listed, meant):
    direct = tool.json("simulate", cmt, "--cache", f"l1i=1K:2,l1d=1K:2,l2=128K:4:{meant}")
    mpki = 1000 * direct["caches"]["l2"]["misses"] / INSTRUCTIONS
    assert whole_run(tool, cmt, f"128K:4:{own}", "--last-levels", listed) == [pytest.approx(mpki)]


def test_an_option_that_does_not_fit_a_last_level_is_refused(tool, cmt):
    assert "takes no rrip-hit" in tool.error("intervals", cmt, "--last-levels", "lru:rrip-hit=zero")
    assert "no option of a" in tool.error("intervals", cmt, "--last-levels", "lru:latency=3")


WINDOW = ("--from", "200k", "--to", "300k")
ANALYSES = {
    "simulate": (CACHE, lambda report: report["caches"]["l2"]["misses"]),
    "sweep": (("--space", "l1d=256K:4"), lambda report: report["designs"][0]["l1_misses"]),
    "curve": (("--stream", "data", "--sizes", "256K"), lambda r: r["points"][0]["misses"]),
    "intervals": (
        (*CACHE, "--length", "50k", "--last-levels", "512K,lru"),
        lambda report: round(100 * report["estimates"][1]["whole_run"]),
    ),
}


@pytest.mark.parametrize("command", ANALYSES)
@pytest.mark.parametrize("kind", ["cmt", "din"])
def test_a_window_can_be_warmed_first(tool, request, command, kind):
    options, misses_in = ANALYSES[command]
    code = 4 if options[0] == "--cache" else 0
    for warmup, misses, warns in [
        ((), LINES + code, True),
        (("--warmup", "cold"), LINES + code, False),
        (("--warmup", "fixed:10k"), LINES - 1000, True),
        (("--warmup", "fixed:30k"), 0, False),
        (("--warmup", "full"), 0, False),
    ]:
        done = tool.run(
            command, request.getfixturevalue(kind), *options, *WINDOW, *warmup, "--json"
        )
        assert (misses_in(json.loads(done.out)), "are cold" in done.err) == (misses, warns)
    assert "fixed:10M" in tool.error(command, request.getfixturevalue(kind), "--warmup", "mrrl")


@pytest.mark.parametrize(
    "space", ["l1d=1K:2,l2=64K/256K:4:exclusive", "l1i=1K:2,l1d=1K:2,l2=64K/256K:4:srrip"]
)
def test_a_warmed_sweep_has_the_states_of_warmed_caches(tool, cmt, tmp_path, space):
    tool.run("sweep", cmt, "--space", space, *WINDOW, "--warmup", "full", "--snapshots", tmp_path)
    early, direct = tmp_path / "early", tmp_path / "direct"
    tool.run("warm", cmt, "--cache", space.replace("64K/", ""), "--to", "200k", "-o", early)
    tool.run("warm", cmt, "--restore", early, "--reset-counters", "--to", "300k", "-o", direct)
    tool.run("diff", tmp_path / "1.cms", direct)
