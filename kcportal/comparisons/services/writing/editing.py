"""The pilot's choices as the report's editor."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from analysis.report import ADDED, AddedSection, Author, Choice, Editing

from ....core.errors import Refused
from ...models import EditorChoices, Role
from ...rules.access import Access
from ...rules.record import editing_of
from ..changes import locked, log, require_status
from .texts import OPEN, latest_texts, save_text

_MOST_ADDED = 20


def choose(access: Access, key: str, section: Choice, exhibits: Mapping[str, Choice]) -> None:
    """Store the editor's choices for one section and its exhibits. An empty choice goes back to what the
    report proposes.
    """

    def merged(old: Mapping[str, Choice], new: Mapping[str, Choice]) -> dict[str, Choice]:
        return {name: choice for name, choice in {**old, **new}.items() if choice != Choice()}

    _change(
        access,
        "Changed what the report prints.",
        lambda old: {
            "sections": merged(old.sections, {key: section}),
            "exhibits": merged(old.exhibits, exhibits),
        },
    )


def set_authors(access: Access, authors: Sequence[Author]) -> None:
    _change(access, "Set the report’s authors.", lambda old: {"authors": tuple(authors)})


def add_section(access: Access, title: str, after: str) -> str:
    """Add a section and return its key, which no section has had before."""

    def with_section(old: Editing) -> dict[str, object]:
        if len(old.added) >= _MOST_ADDED:
            raise Refused(f"The limit of {_MOST_ADDED} added sections is reached.")
        taken = {each.key for each in old.added} | set(latest_texts(access))
        key = next(key for n in range(1, len(taken) + 2) if (key := f"{ADDED}{n}") not in taken)
        return {"added": (*old.added, AddedSection(key=key, title=title, after=after))}

    return _change(access, f"Added the section “{title}” to the report.", with_section).added[-1].key


def remove_section(access: Access, key: str) -> None:
    _change(
        access,
        "Removed an added section from the report.",
        lambda old: {
            "added": tuple(each for each in old.added if each.key != key),
            "sections": {name: choice for name, choice in old.sections.items() if name != key},
        },
    )


def add_reference(access: Access, reference: str) -> None:
    with locked(access, Role.PILOT):
        latest = latest_texts(access).get("references")
        text = f"{latest.text}\n{reference}" if latest else reference
        save_text(access, "references", text, based_on=latest.pk if latest else None)


def _change(access: Access, text: str, fields: Callable[[Editing], Mapping[str, object]]) -> Editing:
    with locked(access, Role.PILOT) as comparison:
        require_status(comparison, *OPEN, action="edit the report")
        old = editing_of(comparison)
        new = Editing.model_validate({**dict(old), **fields(old)})
        if new != old:
            data = new.model_dump(mode="json", exclude_defaults=True)
            EditorChoices.objects.create(comparison=comparison, author=access.user, data=data)
            log(access, "text", text)
        return new
