import hashlib
import io
import json
import stat
import struct
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.archive import make_archive, open_archive, verify
from analysis.folder import evaluate_folder, folder_to_files, load_folder
from analysis.problems import InputError
from analysis.render.packing import packed

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
REPORT = {"report.pdf": b"%PDF- stands in for the report"}


@cache
def evaluated(name):
    folder = load_folder(EXAMPLES / name)
    return folder, evaluate_folder(folder)


def archive_of(name="apmp-m-p-k7-1", public=False):
    return make_archive(*evaluated(name), REPORT, public=public)


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def resealed(members):
    """As someone would who edits a file and knows about the checksums."""
    members = {path: content for path, content in members.items() if path != "SHA256SUMS"}
    sums = "".join(f"{hashlib.sha256(content).hexdigest()}  {path}\n" for path, content in members.items())
    return packed((members | {"SHA256SUMS": sums.encode()}).items())


def differences_after(edit):
    members = members_of(archive_of())
    document = json.loads(members["results.json"])
    edit(document)
    return verify(open_archive(resealed(members | {"results.json": json.dumps(document).encode()})))


def refusal_of(content):
    with pytest.raises(InputError) as refusal:
        verify(open_archive(content))
    return refusal.value.problems[0]


@pytest.mark.parametrize("public", [False, True])
@pytest.mark.parametrize("name", sorted(path.parent.name for path in EXAMPLES.glob("*/comparison.toml")))
def test_every_example_verifies(name, public):
    archive = open_archive(archive_of(name, public))
    assert archive.public == public
    assert verify(archive) == []


def test_it_holds_the_worksheets_as_submitted_and_the_same_bytes_each_time():
    folder, _ = evaluated("ccm-p-k15")
    content = archive_of("ccm-p-k15")
    again = load_folder(EXAMPLES / "ccm-p-k15")
    again = replace(again, files=dict(reversed(again.files.items())))
    assert content == make_archive(again, evaluate_folder(again), REPORT, public=False)
    assert open_archive(content).folder == folder
    assert members_of(content)["report/report.pdf"] == REPORT["report.pdf"]


def test_a_public_archive_has_no_worksheet_and_no_concealment_factor():
    folder, _ = evaluated("simulated-gauge-package")
    factor = folder.protocol.instrument.concealment_factor
    full, public = (members_of(archive_of("simulated-gauge-package", public)) for public in (False, True))
    assert factor != 1
    assert repr(factor).encode() in full["comparison.toml"]
    assert not [path for path, content in public.items() if f"= {factor!r}\n".encode() in content]
    assert not {file.content for file in folder.files.values()} & set(public.values())
    assert open_archive(packed(public.items())).folder.protocol.level != "readings"
    assert public["results.json"] == full["results.json"]


def test_a_changed_added_or_missing_file_is_named():
    members = members_of(archive_of())
    del members["record.toml"]
    members |= {"report/report.pdf": b"another", "notes.txt": b"later"}
    assert verify(open_archive(packed(members.items()))) == [
        "notes.txt: the file has no checksum, so it was added later",
        "record.toml: it has a checksum, but the file is missing",
        "report/report.pdf: the file does not match its checksum",
    ]


def test_a_changed_worksheet_shows_in_the_results_even_with_new_checksums():
    members = members_of(archive_of())
    head, first, *rest = members["worksheets/03-msl.csv"].splitlines(keepends=True)
    members["worksheets/03-msl.csv"] = b"".join([head, first.replace(b"10.000", b"10.001", 1), *rest])
    differences = verify(open_archive(resealed(members)))
    assert any("point 10, MSL: value is 10.000" in text and "but 10.001" in text for text in differences)
    assert all("point 10," in text for text in differences)


@pytest.mark.parametrize(
    ("path", "named"),
    [
        (("reference", "value"), "point 20, reference: value"),
        (("reference", "u"), "point 20, reference: u"),
        (("consistency", "chi2"), "point 20, consistency: chi2"),
        (("labs", 1, "U_d"), "point 20, MSL: U_d"),
        (("labs", 2, "d_rel"), "point 20, NML-SIRIM: d_rel"),
        (("pairs", 0, "En"), "point 20, NMIJ/AIST − MSL: En"),
        (("link", "labs", 0, "U_d_rel"), "point 20, link, PTB (CCM.P-K7): U_d_rel"),
    ],
)
def test_a_number_off_by_a_part_in_a_hundred_thousand_is_named(path, named):
    def edit(document):
        holder = document["points"][1]
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] *= 1 + 1e-5

    [difference] = differences_after(edit)
    assert difference.startswith(f"results.json, {named} is ")


def test_the_last_digits_may_differ_as_between_machines():
    def edit(document):
        for lab in (lab for point in document["points"] for lab in point["labs"]):
            lab["d"] += 4e-16 * lab["value"]
            lab["En"] += 4e-16 * lab["value"] / lab["U_d"]
            lab["value"] *= 1 + 4e-16
            lab["U_d"] *= 1 + 1e-12

    assert differences_after(edit) == []


def test_missing_doubled_and_malformed_results_are_named():
    def edit(document):
        points = document["points"]
        del points[0]["labs"][1]
        points[1]["labs"].append(points[1]["labs"][0])
        points[2]["consistency"]["passed"] = 1
        points[3]["reference"] = None
        points[4]["labs"][0]["d"] = float("nan")
        points[5]["labs"][0]["u"] = 10**400
        points[9] = "text"

    expected = [
        "point 10: MSL is recomputed, but not in the archive",
        "point 20: NMIJ/AIST (no. 2) is in the archive, but not recomputed",
        "passed is 1 in the archive, but true recomputed",
        "point 40: reference is absent in the archive, but present recomputed",
        "d is NaN in the archive",
        "u is 1000",
        '"text" is in the archive, but not recomputed',
        "point 100 is recomputed, but not in the archive",
    ]
    for part, difference in zip(expected, differences_after(edit), strict=True):
        assert part in difference


@pytest.mark.parametrize("path", ["../x", "worksheets/../../x", "/etc/x", "C:\\x", "..\\x", "a\nb"])
def test_a_path_that_escapes_is_refused(path):
    problem = refusal_of(packed([*members_of(archive_of()).items(), (path, b"x")]))
    assert (problem.code, "escapes" in problem.message) == ("unsafe-path", True)


def test_a_link_and_a_doubled_name_are_refused():
    link = zipfile.ZipInfo("worksheets/09-link.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for member, code in (link, "unsafe-path"), ("./comparison.toml", "listed-twice"):
        with zipfile.ZipFile(out := io.BytesIO(archive_of()), "a") as archive:
            archive.writestr(member, "x")
        assert refusal_of(out.getvalue()).code == code


def test_an_oversized_member_is_refused_even_if_it_understates_its_size():
    content = packed([*members_of(archive_of()).items(), ("worksheets/09-big.csv", bytes(21 * 2**20))])
    problem = refusal_of(content)
    assert (problem.code, problem.file) == ("too-large", "worksheets/09-big.csv")
    assert "20 MB" in problem.message
    understated = content.replace(struct.pack("<I", 21 * 2**20), struct.pack("<I", 100))
    assert refusal_of(understated).code == "damaged"


@pytest.mark.parametrize(
    ("path", "stated"),
    [("archive.json", b'"format": '), ("results.json", b'"format": '), ("comparison.toml", b"format = ")],
)
def test_a_newer_format_is_refused(path, stated):
    members = members_of(archive_of())
    members[path] = members[path].replace(stated, stated + b"9", 1)
    problem = refusal_of(resealed(members))
    assert (problem.code, problem.file) == ("newer-format", path)


def test_a_folder_zipped_by_hand_opens_but_has_nothing_to_verify():
    folder, _ = evaluated("apmp-m-p-k7-1")
    files = {f"my comparison\\{path}": content for path, content in folder_to_files(folder).items()}
    content = packed((files | {"__MACOSX/my comparison/._comparison.toml": b"x", ".DS_Store": b"x"}).items())
    assert open_archive(content).folder == folder
    assert refusal_of(content).code == "no-archive"


@settings(max_examples=150)
@given(st.integers(-1200, 200), st.binary(min_size=1, max_size=4))
def test_damage_gives_a_refusal_or_an_archive_and_never_a_crash(position, noise):
    content = bytearray(cached_archive())
    content[position : position + len(noise) or None] = noise
    try:
        archive = open_archive(bytes(content))
    except InputError:
        return
    assert archive.altered() or archive.digests == open_archive(cached_archive()).digests


cached_archive = cache(archive_of)


def test_a_public_archive_has_no_contact_or_address():
    folder = load_folder(Path(__file__).parents[3] / "examples" / "ccm-m-k8-2024")
    protocol = folder.protocol.with_settings(
        {"labs.1.contact": "desk@example.org", "labs.1.address": "1 Road"}
    )
    folder = replace(folder, protocol=protocol)
    for public, expected in (True, ("", "")), (False, ("desk@example.org", "1 Road")):
        archive = open_archive(make_archive(folder, evaluate_folder(folder), {}, public=public))
        assert (archive.folder.protocol.labs[0].contact, archive.folder.protocol.labs[0].address) == expected
