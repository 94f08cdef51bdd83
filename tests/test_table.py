import zipfile

import openpyxl
import pytest

from neurosim.errors import InputError
from neurosim.io import table as table_module
from neurosim.io.table import read_table


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_titles_units_and_empty_rows_are_left_out(tmp_path, encoding, delimiter):
    text = "Subject,7\r\n\r\nsubject, Delta ,file,\r\n,µV^2,,\r\n007,1.5,tête.edf,\r\n,,,\r\nNA,2,,\r\n"
    (tmp_path / "a.csv").write_bytes(text.replace(",", delimiter).encode(encoding))
    table = read_table(tmp_path / "a.csv", wanted=["subject", "file"])
    assert table.to_dict("index") == {
        5: {"subject": "007", "Delta": "1.5", "file": "tête.edf"},
        7: {"subject": "NA", "Delta": "2", "file": ""},
    }


def test_no_header_loses_no_row(tmp_path):
    (tmp_path / "a.txt").write_text("Sleep stage W\nSleep stage 2\n")
    assert read_table(tmp_path / "a.txt").to_dict("list") == {"column 1": ["Sleep stage W", "Sleep stage 2"]}


def test_an_open_quotation_mark_swallows_no_rows(tmp_path):
    (tmp_path / "a.csv").write_text('a,b\n1,"x\n2,y\n3,z\n')
    with pytest.raises(InputError, match=r"line 2.*never closed"):
        read_table(tmp_path / "a.csv")


def test_workbook_sheet_and_size_limit(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Read me"])
    for row in (["Title"], [], ["subject", "age"], ["m1", 3]):
        (book["b"] if "b" in book else book.create_sheet("b")).append(row)
    book.save(path)
    assert read_table(path, wanted=["subject"]).to_dict("index") == {4: {"subject": "m1", "age": "3"}}
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/large.xml", bytes(2**21))
    monkeypatch.setattr(table_module, "MAX_ARCHIVE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(path)
