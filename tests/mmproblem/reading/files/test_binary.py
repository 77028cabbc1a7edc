"""A file that is no table is named for what it is."""

import gzip
import io
import pickle
import random
import zipfile

import pytest

from mmproblem.errors import InputError
from mmproblem.reading import load_instance


def zipped():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("links.csv", "from,to")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.4\n1 0 obj\n", "is a PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is an image"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "is an image"),
        (zipped(), "is a zip archive; unpack it"),
        (gzip.compress(b"from,to", mtime=0), "is an archive"),
        (b"PAR1\x15\x04\x15\0PAR1", "is a Parquet file"),
        (pickle.dumps({"links": []}, 4), "is a Python pickle"),
        (b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM", "is a MATLAB .mat file"),
        (random.Random(1).randbytes(300), "binary file"),
    ],
    ids=range(9),
)
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.yaml"])
def test_binary_files(tmp_path, refusal, content, cause, name):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal(links=name)
    if name != "a.csv":
        with pytest.raises(InputError, match=cause):
            load_instance(tmp_path / name)


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_renamed_workbook(inputs, tmp_path, refusal, ending):
    content = (inputs.parent / "workbooks" / f"case.{ending}").read_bytes()
    assert refusal(links=content).endswith(f"rename it to end in .{ending}")
    with pytest.raises(InputError, match=f"is an .{ending} workbook"):
        load_instance(tmp_path / "links.csv")


@pytest.mark.parametrize(("text", "cause"), [("from,to\n", "it is text"), ("<html>", "web page")])
def test_text_named_as_a_workbook(tmp_path, refusal, text, cause):
    (tmp_path / "a.xls").write_text(text)
    assert cause in refusal(links="a.xls")


def test_text_that_starts_like_a_binary_file(load):
    assert load(links="PAR1,A,5,-\nA,B,7,-\n").nodes[-1].id == "PAR1"
