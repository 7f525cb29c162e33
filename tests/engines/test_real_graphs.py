import csv

import pytest

import oocfar

NETWORKS = [
    "as20000102",
    "BIOGRID-MV",
    "BIOGRID-SYSTEM",
    "ca-CondMat",
    "ca-GrQc",
    "ca-HepPh",
    "ca-HepTh",
    "CAIDA",
    "DIMES",
    "dip20170205",
    "email-Enron",
    "facebook",
    "oregon2",
    "p2p-Gnutella09",
    "p2p-Gnutella31",
    "soc-Epinions1",
    "soc-Slashdot0902",
]


def check(folder, prefix, engine):
    with open(folder / "expected.tsv", newline="") as file:
        (row,) = (r for r in csv.DictReader(file, delimiter="\t") if r["file"].startswith(prefix))
    block = "sage" not in row["known_from"]
    result = oocfar.hyperbolicity(folder / row["file"], engine=engine, largest_block=block)
    assert result.delta == float(row["delta"])


@pytest.mark.parametrize("name", NETWORKS)
def test_the_sweep_gives_the_known_value_of_a_network(real_graphs, name):
    check(real_graphs, name, "sweep")


@pytest.mark.parametrize("engine", ["sweep", "sieve"])
@pytest.mark.parametrize("name", ["z-alue7065", "formats/rome99", "brc202d", "stanford-bunny"])
def test_both_engines_give_the_known_value_of_a_long_graph(real_graphs, name, engine):
    check(real_graphs, name, engine)
