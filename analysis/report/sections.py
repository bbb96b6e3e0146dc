"""The report's sections, and those of its texts that people write, by the keys of `Record.prose`."""

from __future__ import annotations

from dataclasses import dataclass

from ..protocol import Protocol

STANDARD = "standard:"

# Comments are stored by these keys, so none may be renamed.
SECTION_TITLES = {
    "abstract": "Abstract",
    "introduction": "Introduction",
    "participants": "Participants and their standards",
    "transfer-standard": "Transfer standard",
    "chronology": "Chronology and incidents",
    "procedure": "Procedure",
    "reduction": "Reduction of the data",
    "stability": "Stability of the transfer standard",
    "results": "Reported results and uncertainties",
    "reference": "Reference value and consistency",
    "equivalence": "Degrees of equivalence",
    "link": "Link to the parent comparison",
    "decisions": "Exclusions and revisions",
    "discussion": "Discussion",
    "conclusions": "Conclusions",
    "acknowledgements": "Acknowledgements",
    "references": "References",
    "pairs": "Pairwise degrees of equivalence",
    "checksums": "Checksums and versions",
}


def report_sections(protocol: Protocol) -> dict[str, str]:
    """The titles of the sections that this comparison's report can have, by key and in order."""
    bilateral = all(protocol.method_at(*point) == "none" for point in protocol.points)
    absent = {
        "reference": bilateral,
        "link": not protocol.links,
        "pairs": bilateral and len(protocol.standards) <= 2 and not protocol.links,
    }
    return {key: title for key, title in SECTION_TITLES.items() if not absent.get(key)}


@dataclass(frozen=True, slots=True)
class ProseSection:
    key: str
    title: str
    hint: str
    lab: str | None = None  # the laboratory that writes it; None for the pilot's sections


_OPENING = (
    ProseSection("authors", "Authors", "Names and affiliations, for the title page."),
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


def prose_sections(protocol: Protocol) -> tuple[ProseSection, ...]:
    """In the order of the report."""
    standards = (
        ProseSection(
            STANDARD + lab.name,
            f"Standard of {lab.name}",
            "The standard, its traceability and how it was connected to the transfer standard.",
            lab.name,
        )
        for lab in protocol.labs
    )
    return (*_OPENING, *standards, *_CLOSING)
