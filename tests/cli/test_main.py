import subprocess
import sys

import pytest
from click.shell_completion import ShellComplete

from oocfar.cli.main import COMMANDS, main


def test_help_imports_nothing_heavy():
    script = f"""
import sys
from oocfar.cli.main import main
for name in {list(COMMANDS)}:
    main([name, "--help"], standalone_mode=False)
sys.exit(" ".join({{"numpy", "numba", "rich", "zarr", "h5py"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "generate"])
def test_every_command_takes_json(cli, name):
    assert "--json" in cli(name, "--help").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nonsense"], "No such command"),
        (["hyperbolicity"], "GRAPH"),
        (["hyperbolicity", "-", "--threads", "0"], "--threads"),
        (["hyperbolicity", "-", "--time-limit", "soon"], "not a time"),
        (["hyperbolicity", "-", "--memory", "lots"], "512M"),
        (["hyperbolicity", "-", "--additive-gap", "nan"], "additive gap"),
        (["hyperbolicity", "-", "--format", "doc"], "doc"),
        (["hyperbolicity", "absent.txt"], "absent.txt"),
        (["distribution", "-", "--plot", "out.doc"], ".png"),
        (["distribution", "-", "--exact", "--rounds", "8"], "exclude"),
    ],
)
def test_bad_usage_names_its_cause(cli, words, cause):
    result = cli(*words, input="1 2\n")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr.splitlines()[-1]


def test_a_closed_pipe_ends_quietly():
    command = [sys.executable, "-m", "oocfar", "generate", "cycle", "1000000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_closed_streams_are_no_fault():
    command = ["bash", "-c", '"$0" -m oocfar generate cycle 5 >&- 2>&-', sys.executable]
    assert subprocess.run(command).returncode == 0


@pytest.mark.parametrize("name", [name for name in COMMANDS if name not in ("generate", "demo")])
def test_the_examples_in_each_help_run(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    cli("generate", "grid", 5, "-o", "graph.txt")
    cli("generate", "cycle", 5, "-o", "other.txt")
    cli("hyperbolicity", "graph.txt", "--store", "run.zarr")
    cli("pairs", "graph.txt", "--store", "pairs.zarr")
    examples = cli(name, "--help").stdout.split("Example")[1].splitlines()[1:]
    (tmp_path / "points.csv").write_text("0.5,1\n2,3\n1,0\n4,1.5\n")
    assert examples and all(cli(*line.split()[1:]).exit_code == 0 for line in examples)


@pytest.mark.parametrize(
    ("words", "offer"),
    [
        (["hyperbolicity"], "file"),
        (["resume"], "file"),
        (["pairs", "g.txt", "-o"], "file"),
        (["pairs", "g.txt", "--store"], "file"),
        (["info", "g.txt", "--format"], "graphml"),
        ([], "inspect"),
    ],
)
def test_the_shell_is_offered_completions(words, offer):
    found = ShellComplete(main, {}, "oocfar", "_OOCFAR_COMPLETE").get_completions(words, "")
    assert offer in [item.value or item.type for item in found]
