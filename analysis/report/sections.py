"""The report's sections, and those of its texts that people write, by the keys of `Record.prose`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..editing import ADDED, Choice, Editing, Placement
from ..protocol import Protocol

STANDARD = "standard:"


@dataclass(frozen=True, slots=True)
class Section:
    """A `fixed` section holds verdicts, their qualifications or disclosures, so it stays as it is."""

    key: str
    title: str
    place: Placement = "body"
    fixed: bool = False

    def chosen(self, editing: Editing) -> Section:
        choice = Choice() if self.fixed else editing.sections.get(self.key, Choice())
        return replace(self, title=choice.caption or self.title, place=choice.place or self.place)


# Comments and the editor's choices are stored by these keys, so none may be renamed.
SECTIONS = (
    Section("abstract", "Abstract", fixed=True),
    Section("changes", "Changes since the last version", fixed=True),
    Section("introduction", "Introduction"),
    Section("participants", "Participants and their standards"),
    Section("transfer-standard", "Transfer standard"),
    Section("chronology", "Chronology and incidents", fixed=True),
    Section("procedure", "Procedure"),
    Section("stability", "Stability of the transfer standard"),
    Section("results", "Reported results and uncertainties"),
    Section("reference", "Reference value and consistency"),
    Section("equivalence", "Degrees of equivalence", fixed=True),
    Section("link", "Link to the parent comparison"),
    Section("decisions", "Exclusions and revisions", fixed=True),
    Section("discussion", "Discussion"),
    Section("conclusions", "Conclusions", fixed=True),
    Section("acknowledgements", "Acknowledgements"),
    Section("references", "References", fixed=True),
    Section("standards", "The participants’ standards", "appendix"),
    Section("reduction", "Reduction of the data", "appendix"),
    Section("reported", "Results as reported", "appendix"),
    Section("budgets", "Uncertainty budgets", "appendix"),
    Section("details", "Further tables and figures", "appendix"),
    Section("pairs", "Pairwise degrees of equivalence", "off"),
    Section("symbols", "Symbols", "appendix"),
    Section("checksums", "Checksums and versions", "appendix"),
)
SECTION_TITLES = {section.key: section.title for section in SECTIONS}


def sections_of(editing: Editing) -> list[Section]:
    """The report's own sections, with those that the pilot has added."""
    sections = list(SECTIONS)
    for added in reversed(editing.added):
        keys = [section.key for section in sections]
        after = keys.index(added.after if added.after in SECTION_TITLES else "discussion")
        if added.key not in keys:
            sections.insert(after + 1, Section(added.key, added.title, sections[after].place))
    return [
        replace(s, place="appendix") if s.key not in SECTION_TITLES and s.place == "off" else s
        for s in sections
    ]


def report_sections(protocol: Protocol, editing: Editing = Editing()) -> dict[str, str]:  # noqa: B008
    """The titles of the sections that this comparison's report can have, by key and in order."""
    bilateral = all(protocol.method_at(*point) == "none" for point in protocol.points)
    absent = {
        "reference": bilateral,
        "link": not protocol.links,
        "pairs": bilateral and len(protocol.standards) <= 2 and not protocol.links,
    }
    return {s.key: s.chosen(editing).title for s in sections_of(editing) if not absent.get(s.key)}


@dataclass(frozen=True, slots=True)
class ProseSection:
    key: str
    title: str
    hint: str
    lab: str | None = None  # the laboratory that writes it; None for the pilot's sections


_OPENING = (
    ProseSection(
        "authors",
        "Authors",
        "Further lines for the title page. The outline has a form for authors and affiliations.",
    ),
    ProseSection("abstract", "Abstract", "The purpose. A summary of the results is added after your text."),
    ProseSection("introduction", "Introduction", "Why the comparison was made, and under which committee."),
)
_CLOSING = (
    ProseSection("transfer-standard", "Transfer standard", "Its construction, packing and known properties."),
    ProseSection("procedure", "Procedure", "How the laboratories were asked to measure."),
    ProseSection("stability", "Stability", "Your reading of the transfer standard's behaviour."),
    ProseSection("discussion", "Discussion", "Likely causes of deviations, and what has been done since."),
    ProseSection("conclusions", "Conclusions", "What follows. Who is equivalent where is stated for you."),
    ProseSection("acknowledgements", "Acknowledgements", "Whom you wish to thank."),
    ProseSection("references", "References", "One a line. The methods' own sources are added after yours."),
)
WRITTEN = frozenset(section.key for section in (*_OPENING, *_CLOSING))
# Every member can read these from the start, in the technical protocol.
PROTOCOL_TEXT = "protocol:"
_OF_THE_PROTOCOL = tuple(
    ProseSection(
        PROTOCOL_TEXT + key,
        f"Technical protocol: {title}",
        f"{hint} Every participant can read this at once.",
    )
    for key, title, hint in (
        ("purpose", "purpose", "Why the comparison is made, and under which committee."),
        ("artefacts", "artefacts", "Their construction and known properties, but not their values."),
        ("handling", "handling and transport", "Unpacking, storage, cleaning, customs and insurance."),
        ("measurement", "measurement", "How the laboratories are to measure."),
    )
)


def prose_sections(protocol: Protocol, editing: Editing = Editing()) -> tuple[ProseSection, ...]:  # noqa: B008
    """The texts that people write: those of the report in its order, then those of the technical protocol."""
    added = (ProseSection(each.key, each.title, "A section that you added.") for each in editing.added)
    standards = (
        ProseSection(
            STANDARD + lab.name,
            f"Standard of {lab.name}",
            "The standard, its traceability and how it was connected to the transfer standard.",
            lab.name,
        )
        for lab in protocol.labs
    )
    return (*_OPENING, *standards, *_CLOSING, *added, *_OF_THE_PROTOCOL)


def printed_prose(prose: Mapping[str, str], editing: Editing) -> dict[str, str]:
    """The texts that are printed: not those of sections that the editor has left out or removed."""
    places = {section.key: section.chosen(editing).place for section in sections_of(editing)}

    def is_printed(key: str) -> bool:
        unknown = "off" if key.startswith(ADDED) else "body"
        return places.get("standards" if key.startswith(STANDARD) else key, unknown) != "off"

    return {key: text for key, text in prose.items() if is_printed(key)}
