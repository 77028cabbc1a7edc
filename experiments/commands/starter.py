"""The working example that `mmproblem init` writes: an instance, a config and an objective."""

from pathlib import Path

from mmproblem.reading import load_instance, to_document
from mmproblem.reading.saving import workbook_bytes, write_new_files

_TEMPLATES = Path(__file__).with_name("starter_files")
_INSTANCE_FILES = ("instance.yaml", "nodes.csv", "links.csv", "timetables.csv", "tasks.csv")
_OTHER_FILES = ("config.yaml", "my_objectives.py")


def write_starter(folder: Path, workbook: bool = False) -> list[Path]:
    """Write the starter's files and return their paths. If one exists already, write none."""
    files = {name: (_TEMPLATES / name).read_bytes() for name in _INSTANCE_FILES + _OTHER_FILES}
    if workbook:
        files = {
            "instance.xlsx": workbook_bytes(to_document(load_instance(_TEMPLATES))),
            **{name: files[name] for name in _OTHER_FILES},
        }
        files["config.yaml"] = files["config.yaml"].replace(b"instance.yaml", b"instance.xlsx")
    paths = {folder / name: content for name, content in files.items()}
    write_new_files(paths)
    return list(paths)
