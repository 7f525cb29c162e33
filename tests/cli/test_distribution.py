import json

import pytest

HEXAGON_AND_TAIL = "0 1\n1 2\n2 3\n3 4\n4 5\n5 0\n0 6\n"


def test_exact_shares_of_the_largest_block(cli):
    result = cli("distribution", "-", "--largest-block", "--json", input=HEXAGON_AND_TAIL)
    found = json.loads(result.stdout)
    assert (found["exact"], found["quadruples"], found["vertices"]) == (True, 15, 7)
    assert found["shares"] == pytest.approx({"0.0": 6 / 15, "1.0": 9 / 15})
    assert found["mean"] == pytest.approx(0.6)


def test_a_sample_has_intervals_and_a_plot(cli, tmp_path):
    edges = cli("generate", "cycle", 600).stdout
    words = "distribution", "-", "--rounds", 8, "--seed", 3
    found = json.loads(cli(*words, "--json", input=edges).stdout)
    assert (found["exact"], found["rounds"], found["seed"]) == (False, 8, 3)
    assert sum(found["shares"].values()) == pytest.approx(1)
    assert all(low < found["shares"][x] < high for x, (low, high) in found["intervals"].items())
    shown = cli(*words, "--plot", tmp_path / "shares.svg", input=edges).stdout
    assert "95% confidence" in shown and len(shown.splitlines()) < 30
    assert "share of quadruples" in (tmp_path / "shares.svg").read_text()


def test_no_quadruples(cli):
    found = json.loads(cli("distribution", "-", "--json", input="1 2\n").stdout)
    assert (found["quadruples"], found["mean"], found["shares"]) == (0, None, {})
    assert "no quadruples" in cli("distribution", "-", input="1 2\n").stdout


def test_the_time_limit_gives_exit_code_3(cli):
    result = cli("distribution", "-", "--time-limit", 0, "--json", input=HEXAGON_AND_TAIL)
    found = json.loads(result.stdout)
    assert (result.exit_code, found["finished"], found["exact"]) == (3, False, False)
    assert (found["quadruples"], found["shares"]) == (35, {})
