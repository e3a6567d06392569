"""MRRL within a pair, and MSE for a chosen cache, on references worked by hand."""

import random

import pytest


def warmups(tool, folder, lines, plan, *options):
    (folder / "app.din").write_text("".join(f"i {64 * line:x} 4\n" for line in lines))
    (folder / "plan.csv").write_text("start,length\n" + "".join(f"{s},{n}\n" for s, n in plan))
    report = tool.json("sample", folder / "app.din", "--plan", folder / "plan.csv", *options)
    return [sample["warmup"] for sample in report["samples"]]


@pytest.mark.parametrize(("method", "expected"), [("mrrl:1", [1, 7]), ("mrrl-pair:1", [1, 5])])
def test_a_pair_forgets_the_uses_before_it(tool, tmp_path, method, expected):
    # In the second pair, line 1 comes back after 7, line 3 from across the edge, and 4 after 5.
    lines = [0, 1, 2, 2, 3, 4, 5, 6, 1, 7, 4, 3]
    assert warmups(tool, tmp_path, lines, [(4, 1), (9, 3)], "--warmup", method) == expected


def test_threads_find_the_same_pairs(tool, tmp_path):
    draw = random.Random(1)
    block = "".join(f"0,{64 * int(3000 * draw.random() ** 3):#x},1000\n" for _ in range(9000))
    (tmp_path / "app.csv").write_text("write,address,instructions\n" + block)
    tool.run("convert", tmp_path / "app.csv", "-o", tmp_path / "app.cmt")

    def lengths(threads):
        options = "--samples", 7, "--warmup", "mrrl-pair:0.9", "--threads", threads
        return [s["warmup"] for s in tool.json("sample", tmp_path / "app.cmt", *options)["samples"]]

    assert lengths(1) == lengths(3)
    assert 0 < max(lengths(1)) < 9_000_000 / 7


@pytest.mark.parametrize(
    ("method", "expected"),
    [("mse", 8), ("mse:cache=l1", 2), ("MSE:0.9:cache=L2:beta=0.5", 4), ("mse-exact:beta=0.25", 2)],
)
def test_mse_fills_the_chosen_share_of_the_chosen_cache(tool, tmp_path, method, expected):
    options = "--cache", "l1=128:2,l2=512:8", "--warmup", method
    assert warmups(tool, tmp_path, range(30), [(20, 5)], *options) == [expected]


def test_one_line_fills_one_set_of_four(tool, tmp_path):
    options = "--cache", "l1=256:1", "--warmup", "mse-exact:alpha=0.25"
    assert warmups(tool, tmp_path, range(30), [(20, 5)], *options) == [1]


@pytest.mark.parametrize(
    ("method", "words"),
    [("mse:alpha=2", "a share above 0"), ("mse:beta=1:beta=1", "once"), ("mse:cache=l3", "l3")],
)
def test_a_bad_option_of_mse_is_refused(tool, tmp_path, method, words):
    (tmp_path / "app.din").write_text("i 0 4\n")
    assert words in tool.error("sample", tmp_path / "app.din", "--warmup", method)
