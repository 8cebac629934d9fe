import gzip
import io
import zipfile

import pytest

from gridgen.errors import GridgenError
from gridgen.text import read_text

TEXT = "time,lat (°)\n2003-11-20,5\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda d: zipped({"a": d, "__MACOSX/._a": "x"})])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_way_of_saving_gives_the_same_text(tmp_path, encoding, pack):
    for line_end in ("\n", "\r\n", "\r"):
        (tmp_path / "f").write_bytes(pack(TEXT.replace("\n", line_end).encode(encoding)))
        assert read_text(tmp_path / "f") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"a" * 2000, "limit"),
        (gzip.compress(b"a" * 2000), "limit"),
        (zipped({"a": "a" * 2000}), "limit"),
        (gzip.compress(TEXT.encode())[:-9], "cannot unpack"),
        (zipped({"a": TEXT})[:-9], "cannot unpack"),
        (gzip.compress(gzip.compress(b"a")), "inside an archive"),
        (zipped({"a": "1", "b": "2"}), "2 files"),
        (zipped({"xl/workbook.xml": "", "b": ""}), "spreadsheet"),
        (b"CDF\x01\x00 some binary header", "not a text file"),
    ],
    ids=range(9),
)
def test_what_is_not_one_text_is_refused(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(GridgenError, match=cause):
        read_text(tmp_path / "f", max_bytes=1000)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_path_that_is_no_file_is_named(tmp_path, name):
    with pytest.raises(GridgenError, match=f"cannot read {tmp_path}"):
        read_text(tmp_path / name)
