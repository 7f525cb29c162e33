import pytest

import oocfar
from oocfar.session.sources import GraphSource, StoreSource, resolve


def test_a_folder_is_a_store_unless_it_holds_other_files(tmp_path):
    oocfar.import_graph([(1, 2)], tmp_path / "run")
    for name in "data", "broken.zarr":
        (tmp_path / name).mkdir()
        (tmp_path / name / "train.txt").write_text("a r b\n")
    kinds = [type(resolve(tmp_path / name)) for name in ("run", "broken.zarr", "data")]
    assert kinds == [StoreSource, StoreSource, GraphSource]
    with pytest.raises(oocfar.InputError, match="lies in the input"):
        oocfar.import_graph(tmp_path / "data", tmp_path / "data" / "run.zarr")
