import hashlib
import io
import zipfile

import pytest

from analysis import SetAside
from analysis.render.packing import packed


@pytest.mark.parametrize("lines", [0, 10, 300_000])
def test_a_member_in_parts_packs_like_a_whole_one(lines):
    parts = [b"%d\n" % number for number in range(lines)]
    whole = b"".join(parts)
    content = packed([("a.csv", iter(parts))])
    assert content == packed([("a.csv", whole)])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert archive.read("a.csv") == whole
        assert archive.getinfo("a.csv").date_time == (1980, 1, 1, 0, 0, 0)


@pytest.mark.parametrize("megabytes", [1, 10])
def test_what_is_set_aside_comes_back_whole(megabytes):
    parts = [bytes([number]) * 1_000_000 for number in range(megabytes)]
    aside, whole = SetAside(parts), b"".join(parts)
    assert bytes(aside) == b"".join(aside.parts()) == bytes(aside) == whole
    assert len(aside) == len(whole)
    assert aside.sha256 == hashlib.sha256(whole).hexdigest()
