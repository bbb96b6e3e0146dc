"""No text that a form or a file accepts stops a build."""

import io
from itertools import cycle
from typing import get_args

import openpyxl
from defusedxml import ElementTree
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from analysis.folder import evaluate_folder
from analysis.record import ComparisonFolder
from analysis.report import Edition, build, missing_glyphs, summary_name
from analysis.worksheet import WorksheetFile
from tests.engine.report.support import members, small

AWKWARD = "\u1680\u2028\u2029\x85\x0b\U0001f600\U0001d400\U00020000"
AWKWARD += "\U0001fffe\U000e0041\u0378\u200d\u0e33\u20dd\ufe0f"
CHARACTERS = st.one_of(
    st.characters(codec="utf-8", exclude_characters="\0"), st.sampled_from(AWKWARD + "&<'\"$\\")
)
SKIPPED = {"preset", "key", "after", "method", "display_unit"}  # these choose from a list


def everything():
    return small(
        {"P": (10.0,), "A": (10.01,), "B": (10.05,)},
        {
            "incidents": [{"description": "Dented"}],
            "entries": [{"kind": "revision", "lab": "A", "text": "Unit"}],
            "prose": dict.fromkeys(("authors", "abstract", "standard:A", "references", "added:1"), "Text"),
            "editing": {
                "sections": {"introduction": {"caption": "Title"}},
                "exhibits": {"reference": {"caption": "Caption"}},
                "added": [{"key": "added:1", "title": "Added"}],
                "authors": [{"name": "Author", "affiliations": ["Institute"]}],
            },
        },
        series=[{"name": "series", "points": [10]}],
        devices=[{"name": "Device"}],
        decisions=[{"kind": "exclude", "lab": "B", "reason": "Leak"}],
    )[0]


def is_text(annotation):
    return annotation is str or any(
        is_text(each) for each in get_args(annotation) if not isinstance(each, str)
    )


def rewritten(value, new, free=False):
    """The model as data, with `new(text)` for every text that does not choose from a list."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return {
            name: rewritten(getattr(value, name), new, name not in SKIPPED and is_text(field.annotation))
            for name, field in fields.items()
        }
    if isinstance(value, dict):
        return {key: rewritten(each, new, free) for key, each in value.items()}
    if isinstance(value, tuple):
        return [rewritten(each, new, free) for each in value]
    return new(value) if free and isinstance(value, str) else value


@settings(max_examples=6, deadline=None)
@given(st.lists(st.text(CHARACTERS, min_size=1, max_size=12), min_size=8, max_size=20))
@example([AWKWARD])
@example(["\U0001f600" * 20])
def test_any_unicode_in_every_text_field_builds_in_every_format(texts):
    folder, supply, chosen = everything(), cycle(texts), {}

    def name(old):
        # A name holds no control character, and stays the same wherever it is used.
        return chosen.setdefault(
            old, f"{len(chosen)}{''.join(c for c in next(supply) if c > ' ' and c != chr(127))}."
        )

    protocol = type(folder.protocol).model_validate(rewritten(folder.protocol, name))
    record = type(folder.record).model_validate(
        rewritten(folder.record, lambda old: chosen.get(old) or f"a{next(supply)} ${next(supply)}$")
    )
    files = {step: WorksheetFile(f"{next(supply)}.csv", file.content) for step, file in folder.files.items()}
    folder = ComparisonFolder(protocol, files, record)
    edition = Edition("draft-a", "Draft A.2", None, "Draft A.1", tuple(texts))
    wanted = {
        "report.pdf",
        "report.docx",
        "results.xlsx",
        "exhibits.zip",
        summary_name(protocol, protocol.pilot),
    }
    built = build(folder, evaluate_folder(folder), edition, only=wanted)
    assert built.keys() == wanted
    for file in "report.docx", "results.xlsx", "exhibits.zip":
        for path, content in members(built[file]).items():
            if path.endswith((".xml", ".rels", ".svg")):
                ElementTree.fromstring(content)
    for sheet in openpyxl.load_workbook(io.BytesIO(built["results.xlsx"])).sheetnames:
        assert len(sheet.encode("utf-16-le")) <= 2 * 31
    missing_glyphs(folder)
