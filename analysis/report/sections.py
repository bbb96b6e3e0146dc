"""The sections whose prose people write, by the keys of `Record.prose`."""

from __future__ import annotations

from dataclasses import dataclass

from ..protocol import Protocol

STANDARD = "standard:"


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
