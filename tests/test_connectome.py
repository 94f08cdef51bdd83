import bz2
import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from neurosim.errors import InputError
from neurosim.io import bundle
from neurosim.io.connectome import named_connectomes, read_connectome

WEIGHTS = [[0, 1.5, 2], [0.25, 0, 3], [4, 5, 0]]
FILES = {
    "weights.txt": "0 1.5 2\n0.25 0 3\n4 5 0\n",
    "tract_lengths.txt": "0 10 20\n10 0 30\n20 30 0\n",
    "centres.txt": "A 1 2 3\nB 4 5 6\nC 7 8 9\n",
}


def write(folder, encoding="utf-8", **changes):
    for name, text in (FILES | {f"{part}.txt": text for part, text in changes.items()}).items():
        if text is not None:
            (folder / name).write_bytes(text.encode(encoding))
    return folder


def assert_same_as_numpy(connectome, content):
    weights = np.loadtxt(io.BytesIO(content("weights")))
    np.fill_diagonal(weights, 0)
    assert_array_equal(connectome.weights, weights)
    assert_array_equal(connectome.lengths_mm, np.loadtxt(io.BytesIO(content("tract_lengths"))))
    centres = np.loadtxt(io.BytesIO(content("centres")), str, usecols=range(4))
    assert list(connectome.labels) == centres[:, 0].tolist()
    assert_array_equal(connectome.centres_mm, centres[:, 1:].astype(float))


@pytest.mark.parametrize("name", named_connectomes())
def test_every_named_connectome(name):
    def content(part):
        with zipfile.ZipFile(named_connectomes()[name]) as archive:
            (inner,) = [n for n in archive.namelist() if n.rpartition("/")[2].startswith(f"{part}.txt")]
            return bz2.decompress(archive.read(inner)) if inner.endswith(".bz2") else archive.read(inner)

    assert_same_as_numpy(read_connectome(name), content)


def test_the_hcp_connectome(real_data):
    folder = real_data / "connectome/hcp-dk68"
    connectome = read_connectome(folder)
    assert len(connectome) == 68
    assert_same_as_numpy(connectome, lambda part: (folder / f"{part}.txt").read_bytes())


def test_a_nested_zip_from_a_mac(tmp_path):
    path = tmp_path / "tête, [a=1].zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in FILES.items():
            archive.writestr(f"brain/{name.replace('centres', 'centers')}.bz2", bz2.compress(text.encode()))
            archive.writestr(f"__MACOSX/brain/{name}", "junk")
    connectome = read_connectome(path)
    assert (connectome.weights.tolist(), connectome.labels) == (WEIGHTS, ("A", "B", "C"))


@pytest.mark.parametrize(
    "text",
    ["Weights\r\n\r\n0;1,5;2\r\n0,25;0;3\r\n4;5;0", "0,1.5,2,\n0.25,0,3,\n4,5,0,\n", "0\t1.5\t2\r.25\t0\t3\r4\t5\t0"],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_by_a_spreadsheet(tmp_path, text, encoding):
    assert read_connectome(write(tmp_path, encoding, weights=text)).weights.tolist() == WEIGHTS


def test_what_is_changed_or_assumed_is_said(tmp_path):
    centres = "Aire é 1 2 3\nB 4 5 6\nC 7 8 9"
    connectome = read_connectome(write(tmp_path, "cp1252", weights="1 1 0\n1 0 0\n0 0 0", centres=centres))
    assert (connectome.labels[0], connectome.weights[0, 0]) == ("Aire é", 0)
    for note, words in zip(connectome.notes, ["self-connections", "uncoupled (C)", "not UTF-8"], strict=True):
        assert words in note


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weights": "0 1 2\n1 0 3"}, "2 × 3"),
        ({"weights": "0 1 2\n1 0\n1 2 0"}, "line 2 has 2 entries"),
        ({"weights": "0 1 2\n1 0 x\n1 2 0"}, "line 2, column 3"),
        ({"weights": "0 1 2\n1 0 -3\n1 2 0"}, "row 2, column 3"),
        ({"weights": "0\t1.5\t2\n1,200\t0\t3\n1\t2\t0"}, r"comma \(line 2\)"),
        ({"weights": ""}, "holds no numbers"),
        ({"tract_lengths": "0 1 2\n1 0 3\nnan 2 0"}, "row 3, column 1"),
        ({"tract_lengths": "0 1\n1 0"}, "3 regions and the tract lengths have 2"),
        ({"tract_lengths": None}, "no tract_lengths.txt"),
        ({"centres": "A n/a 2 3\nB 4 5 6\nC 7 8 9"}, "centres.txt, line 1"),
        ({"centres": "A 1 2 3\nB inf 5 6\nC 7 8 9"}, "centres.txt, line 2"),
        ({"centres": "A 1 2 3\nA 4 5 6\nC 7 8 9"}, "called A"),
        ({"centres": ""}, "holds no centres"),
    ],
)
def test_a_malformed_connectome_is_refused_with_the_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_connectome(write(tmp_path, **changes))


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(InputError, match="connectivity_76"):
        read_connectome("conectivity_76")


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle, "MAX_ARCHIVE_BYTES", 1000)
    (write(tmp_path, weights=None) / "weights.txt.bz2").write_bytes(bz2.compress(b"0 " * 1000))
    with pytest.raises(InputError, match="more than the limit"):
        read_connectome(tmp_path)
