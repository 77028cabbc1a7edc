import pytest

from experiments.commands.starter import write_starter
from mmproblem.errors import InputError
from mmproblem.reading import load_instance, load_yaml


@pytest.mark.filterwarnings("error::mmproblem.errors.InputWarning")
@pytest.mark.parametrize("workbook", [False, True])
def test_the_config_names_files_that_load_without_a_doubt(tmp_path, workbook):
    folder = tmp_path / "new" / "study"
    assert sorted(write_starter(folder, workbook)) == sorted(folder.iterdir())
    config = load_yaml(folder / "config.yaml")
    (source,) = config["instances"]
    assert source.endswith(".xlsx") == workbook
    instance = load_instance(folder / source)
    assert instance == load_instance(folder)
    assert "made-up" in instance.name
    assert all("risk" in dict(link.extra) for link in instance.links)
    assert "def cargo_risk" in (folder / config["plugins"][0]).read_text()


def test_one_clash_stops_every_file(tmp_path):
    (tmp_path / "my_objectives.py").write_text("mine")
    with pytest.raises(InputError, match=r"my_objectives\.py: it exists already"):
        write_starter(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
