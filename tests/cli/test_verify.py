import json

HEXAGON = "-1 0\n0 1\n1 2\n2 3\n3 4\n4 -1\n8 9\n"


def test_six_distances_and_delta(cli):
    assert json.loads(cli("verify", "-", -1, 0, 2, 3, "--json", input=HEXAGON).stdout) == {
        "delta": 1,
        "quadruple": ["-1", "0", "2", "3"],
        "distances": [1, 3, 2, 2, 3, 1],
        "sums": [2, 6, 4],
    }
    assert cli("verify", "-", -1, 0, 2, 3, input=HEXAGON).stdout.endswith("(6 - 4) / 2 = 1\n")


def test_an_unknown_label_and_another_component_are_refused(cli):
    for label, cause in ("7", "no vertex labelled '7'"), ("9", "no path joins '0' and '9'"):
        result = cli("verify", "-", 0, 1, 2, label, input=HEXAGON)
        assert result.exit_code == 2 and cause in result.stderr
