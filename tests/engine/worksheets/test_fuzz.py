"""Damaged files get a refusal or a reading, and never a crash. FUZZ_CASES=20000 makes a longer run."""

import os
import random
import re
from pathlib import Path

from analysis.folder import load_folder
from analysis.problems import InputError
from analysis.worksheets.preview import preview_worksheet
from analysis.worksheets.read import read_worksheet
from analysis.worksheets.results_table import folder_from_table
from tests.engine.worksheets.support import DIRECT, TABLE, file_of, ods, unzipped, xls, xlsx, zipped
from tests.engine.worksheets.test_certificates import SOUND as CERTIFICATE
from tests.engine.worksheets.test_forms import FORMS
from tests.engine.worksheets.test_layouts import BY_MEASURAND, BY_POINT
from tests.engine.worksheets.test_results_table import SAME

_SPACED = (
    ", ; \t | \" ' \n \r \0 - − . ( ) [ ] ± % ‰ ° # = / * ^ e E 0 1 9 000 1e308 1e-320 nan inf U u k k=0 k=2 "
    "² ⁻ ×10^ ٣ ① ß İ \u200b \ufeff \U0001f52c Pa mbar °C dB ppm relative value point lab unit date dof "
    'include Mean sep= mean= se= 99999 9999999999 31/02/2007 1,234 #DIV/0! <c> "/> &amp; 1(0) 1±0 [1e99] '
    "[1e-99] [10^0]"
)
PIECES = [*_SPACED.split(" "), " ", "", "x" * 300]
NUMBERS = [
    "0",
    "-1",
    "1e59",
    "1e-59",
    "-1e59",
    "100",
    "1000",
    "0.5",
    "2",
    "5 %",
    "1(1)",
    "2±1",
    "n/a",
    "1 kPa",
]
OPTIONS = [
    "sheet",
    "encoding",
    "decimal",
    "k",
    "k:u",
    "unit:u",
    "unit:value",
    "unit:point",
    "column:u",
    "column:value",
    "column:point",
    *("meaning:B", "unit-in:C", "k-in:C", "row:3", "quantity", "points"),
]
ANSWERS = [
    *PIECES,
    "column",
    "none",
    "2",
    "3",
    "500",
    "utf-16",
    "idna",
    "rot13",
    "unicode_escape",
    "comma",
    "absolute",
    "relative %",
    *("value", "exclude", "unused", "skip", "read", "relative % of point"),
]


def seeds():
    budget = [["component", "point", "u", "unit", "type"], ["Area", 100, 1.5, "ppm", "B"]]
    found = [
        (DIRECT, form)
        for form in (
            *FORMS.values(),
            *SAME.values(),
            *BY_POINT.values(),
            *BY_MEASURAND.values(),
            *[CERTIFICATE] * 8,
            *(save(Data=TABLE, Budget=budget) for save in (xlsx, ods)),
        )
    ]
    for name in ("rotor-loops", "gauge-package", "transducers", "pressure-balance"):
        folder = load_folder(Path(__file__).parents[3] / "examples" / f"simulated-{name}")
        found += [(folder.protocol, b"\n".join(folder.files[2].content.split(b"\n")[:25]))] * 6
    contents = [(protocol, file_of(content).content) for protocol, content in found]
    # Each xls costs a process.
    return [(protocol, content) for protocol, content in contents if not content.startswith(b"\xd0")]


def mutated(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.9:
        members = unzipped(content)
        name = chance.choice([name for name in members if re.search("sheet|content|Strings|workbook", name)])
        return zipped(members | {name: mutated(members[name], chance)})
    parts = re.split(rb'([,;\t\n<>"])', content)
    for _ in range(chance.choice((1, 1, 1, 2, 3, 8))):
        # The even parts are cells. Sparing the delimiters takes a file further into the reader.
        at = chance.randrange(0, len(parts), 1 if chance.random() < 0.2 else 2)
        piece = chance.choice(PIECES if chance.random() < 0.6 else NUMBERS).encode()
        parts[at] = chance.choice(
            [
                piece,
                piece,
                parts[at] + piece,
                piece + parts[at],
                b"",
                chance.choice(parts),
                chance.randbytes(2),
            ]
        )
    return b"".join(parts)[: None if chance.random() < 0.95 else chance.randrange(len(content))]


def survive(protocol, content, options=None):
    """Returns whether the file was read."""
    file = file_of(content, options)
    preview = preview_worksheet(protocol, 2, file)
    assert all(str(problem).encode() for problem in preview.problems)
    assert not {"nan", "inf", "-inf"} & {cell for row in preview.rows for cell in row}
    try:
        folder = folder_from_table(file)
    except InputError:
        return not preview.errors
    for step, own in folder.files.items():
        read_worksheet(folder.protocol, step, own)
    return True


def test_mutated_files():
    samples, outcomes = seeds(), set()
    for case in range(int(os.environ.get("FUZZ_CASES", 400))):
        chance = random.Random(case)
        protocol, content = chance.choice(samples)
        options = {chance.choice(OPTIONS): chance.choice(ANSWERS)} if chance.random() < 0.2 else {}
        try:
            outcomes.add(survive(protocol, mutated(content, chance), options))
        except Exception as error:
            error.add_note(f"fuzz case {case}")
            raise
    assert outcomes == {True, False}


def test_mutated_xls_files():
    for case in range(4):
        chance, content = random.Random(case), bytearray(xls(Data=TABLE))
        for _ in range(20):
            content[chance.randrange(8, 2000)] = chance.randrange(256)
        preview = preview_worksheet(DIRECT, 2, file_of(bytes(content)))
        assert preview.errors or preview.results
