"""The rules for changing a protocol."""

import threading

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.db import connection

from analysis import Protocol
from analysis.record import ComparisonFolder
from analysis.worksheet import WorksheetFile
from kcportal.comparisons.models import DecisionRecord, Membership
from kcportal.comparisons.rules.protocols.merging import EditConflict
from kcportal.comparisons.rules.record import record_of
from kcportal.comparisons.services.drafts import agreements
from kcportal.comparisons.services.folders import create_comparison
from kcportal.comparisons.services.protocols.amending import change_protocol, start_measuring, withdraw
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.core.errors import Refused
from tests.portal.cast import make_cast, make_user, run_jobs, small_protocol
from tests.portal.drafts.stages import advance
from tests.portal.protocols.filling import Visitor


def edited(protocol, *changes):
    """Each change is a path into the protocol and the value to put there; `...` deletes, and "+" appends."""
    data = protocol.model_dump(mode="json")
    for *path, last, value in changes:
        part = data
        for key in path:
            part = part[key]
        if value is ...:
            del part[last]
        elif last == "+":
            part.append(value)
        else:
            part[last] = value
    return type(protocol).model_validate(data)


def change(cast, *changes, reason="A good reason."):
    comparison = cast.comparison
    new = edited(comparison.protocol, *changes)
    return change_protocol(cast.access("pilot"), new, based_on=comparison.protocol_version, reason=reason)


def everything_told(cast, who):
    texts = [message.subject + message.body for message in mail.outbox]
    texts += cast.access(who).events().values_list("text", flat=True)
    return "\n".join([*texts, Visitor(cast.client(who), cast.slug).open("protocol").text])


def test_a_planned_protocol_changes_without_ceremony(db):
    cast = make_cast(submitted=())
    assert change(cast, ("title", "Area"), reason="")
    assert not change(cast, ("title", "Area"), reason="")
    assert (cast.comparison.title, cast.comparison.protocol_version) == ("Area", 2)
    assert not mail.outbox
    assert not record_of(cast.comparison).entries


def test_only_the_pilot_changes_it(cast):
    for who in "a", "reviewer":
        with pytest.raises(PermissionDenied):
            change_protocol(cast.access(who), small_protocol(title="Mine"), based_on=1, reason="Mine.")


def test_an_amendment_needs_a_reason_and_is_told_and_disclosed(cast):
    with pytest.raises(Refused, match="give a reason"):
        change(cast, ("steps", 3, "end", "2024-04-28"), reason=" ")
    change(cast, ("steps", 3, "end", "2024-04-28"), reason="Held at customs.")
    assert sorted(m.to[0] for m in mail.outbox) == [f"{who}@example.org" for who in ("a", "b", "c", "pilot")]
    (entry,) = record_of(cast.comparison).entries
    assert (entry.kind, entry.text) == (
        "amendment",
        "The protocol was amended (version 2: steps). Held at customs.",
    )
    page = Visitor(cast.client("a"), cast.slug).open("protocol").text
    assert "Held at customs." in page
    assert "Steps › 4 › End: 2024-04-25 → 2024-04-28" in page
    assert not cast.comparison.evaluations.first().is_current


def test_an_amended_secret_stays_secret_and_so_does_its_reason(cast):
    assigned = [{"point": 10, "value": 100.0777, "u": 0.0123}]
    change(
        cast,
        ("reference", "assigned", assigned),
        ("reference", "method", "assigned"),
        reason="I found 100.0777.",
    )
    assert "100.0777" in Visitor(cast.client("pilot"), cast.slug).open("protocol").text
    for who in "a", "reviewer":
        told = everything_told(cast, who)
        assert "weighted-mean → assigned" in told
        assert "100.0777" not in told
        assert "0.0123" not in told


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ([("steps", 1, ...)], "Step 2 has a worksheet, so it cannot be removed"),
        ([("steps", 1, "lab", "Lab B")], "it stays with Lab A"),
        ([("steps", 1, "number", 9)], "Step 2 has a worksheet"),
        ([("steps", 1, "status", "cancelled")], "it stays expected"),
        ([("steps", 3, ...), ("labs", 3, ...)], "Lab C has people"),
        ([("measurands", 0, "points", [10, 30])], "could no longer be read"),
        ([("labs", 1, "standards", "+", {"name": "Second"})], r"step 2 \(Lab A\) could no longer be read"),
        (
            [("labs", 1, "standards", 0, "name", "Lab B"), ("labs", 2, "standards", 0, "name", "Lab A")],
            "differently",
        ),
        ([("measurands", 0, "unit", "cm²")], "cannot become “cm²”"),
        ([("measurands", 0, "point_unit", "")], "cannot be left empty"),
        ([("level", "devices")], "cannot become “devices”"),
        ([("labs", 1, "standards", 0, "included", False)], "would hint at its result"),
        ([("labs", 0, "withdrawn", True)], "pilot laboratory"),
    ],
)
def test_what_is_stored_is_never_orphaned_or_reassigned(db, changes, cause):
    cast = make_cast(submitted=["Lab P", "Lab A"])
    with pytest.raises(Refused, match=cause):
        change(cast, *changes)
    assert cast.comparison.protocol == small_protocol()
    assert not mail.outbox


def test_harmless_changes_pass_with_worksheets_stored(cast):
    assert change(cast, ("measurands", 0, "points", [10, 15, 20]), ("measurands", 0, "id", "gauge"))


def test_a_decision_keeps_its_subject(db):
    cast = make_cast(submitted=())
    decision = {"kind": "exclude", "lab": "Lab A", "point": 20, "reason": "Agreed."}
    DecisionRecord.objects.create(comparison=cast.comparison, data=decision)
    with pytest.raises(Refused, match="Withdraw that decision"):
        change(cast, ("measurands", 0, "points", [10]))


def test_measuring_starts_once_the_plan_is_whole(db):
    cast = make_cast(submitted=())
    change(cast, ("steps", 3, ...))
    with pytest.raises(Refused, match="Give a step to Lab C"):
        start_measuring(cast.access("pilot"))
    change(cast, ("steps", "+", {"number": 4, "lab": "Lab C"}))
    start_measuring(cast.access("pilot"))
    assert cast.comparison.status == "measuring"
    assert len(mail.outbox) == 4
    with pytest.raises(Refused, match="at the stage"):
        start_measuring(cast.access("pilot"))


def test_a_withdrawal_keeps_the_worksheet_and_hides_its_reason(cast):
    with pytest.raises(Refused, match="cannot withdraw"):
        withdraw(cast.access("a"), "Lab C", "Not mine.")
    Visitor(cast.client("c"), cast.slug).open("withdraw").fill(reason="Our 100.216937 is wrong.").save()
    run_jobs()
    comparison = cast.comparison
    assert [lab.lab for lab in comparison.evaluations.first().load().points[0].labs] == [
        "Lab P",
        "Lab A",
        "Lab B",
    ]
    assert comparison.submissions.filter(lab="Lab C").exists()
    assert [(e.kind, e.lab) for e in record_of(comparison).entries] == [("withdrawal", "Lab C")]
    assert "Lab C withdrew" in everything_told(cast, "a")
    assert "100.216937" not in everything_told(cast, "a")


def agreed(cast, kind, lab):
    proposal = agreements.propose_change(cast.access("pilot"), kind, lab=lab, reason="It is needed.")
    for who in "abc":
        agreements.agree(cast.access(who), proposal)


def test_from_draft_a_on_a_withdrawal_needs_agreement(cast):
    advance(cast, "draft-a")
    with pytest.raises(Refused, match="agreement"):
        withdraw(cast.access("pilot"), "Lab C", "An outlier.")
    with pytest.raises(Refused, match="agreement"):
        change(cast, ("labs", 3, "withdrawn", True))
    agreed(cast, "withdrawal", "Lab C")
    withdraw(cast.access("pilot"), "Lab C", "A leak.")
    assert cast.comparison.protocol.lab("Lab C").withdrawn


def test_from_draft_a_on_only_a_change_of_results_needs_agreement(cast):
    advance(cast, "draft-a")
    assert change(cast, ("title", "A better title"), ("reference", "method", "median"))
    instability = ("stability", {"model": "given", "terms": [{"u": 0.05}]})
    with pytest.raises(Refused, match="alter the results of Lab P, Lab A, Lab B, Lab C"):
        change(cast, instability)
    agreed(cast, "amendment", "")
    assert change(cast, instability)
    with pytest.raises(Refused, match="agreement"):
        change(cast, ("stability", "terms", 0, "u", 0.5))


def test_an_unreadable_imported_worksheet_does_not_freeze_the_protocol(db):
    file = WorksheetFile("a.csv", b"point,value,u\n30,300.1,0.1\n")
    access = create_comparison(
        make_user("pilot", may_pilot=True), "k", ComparisonFolder(small_protocol(), {2: file})
    )
    new = edited(small_protocol(), ("measurands", 0, "points", [10, 20, 30]))
    assert change_protocol(access, new, based_on=1, reason="A point was missing.")


def both(cast, theirs, mine, **options):
    change_protocol(cast.access("pilot"), edited(small_protocol(), *theirs), based_on=1)
    change_protocol(cast.access("pilot"), edited(small_protocol(), *mine), based_on=1, **options)
    return cast.comparison.protocol


def test_edits_of_one_version_are_joined(db):
    theirs = [
        ("steps", 1, "note", "Fragile"),
        ("steps", "+", {"number": 5, "lab": "Lab P"}),
        ("title", "Area"),
    ]
    reshuffled = [small_protocol().steps[i].model_dump() for i in (0, 2, 1, 3)]
    mine = [("steps", reshuffled), ("steps", 2, "loop", "1"), ("labs", 1, "country", "CH")]
    joined = both(make_cast(submitted=()), theirs, mine)
    assert [step.number for step in joined.steps] == [1, 3, 2, 4, 5]
    assert (joined.step(2).note, joined.step(2).loop) == ("Fragile", "1")
    assert (joined.title, joined.lab("Lab A").country) == ("Area", "CH")


@pytest.mark.parametrize(
    ("theirs", "mine", "cause"),
    [
        (("title", "Theirs"), ("title", "Mine"), "Title: .* → Theirs"),
        (("steps", 3, "note", "Theirs"), ("steps", 3, ...), "Note: .* → Theirs"),
        (("steps", 3, ...), ("steps", 3, "note", "Mine"), "removed 4"),
    ],
)
def test_a_clash_is_refused_and_names_the_other_edit(db, theirs, mine, cause):
    cast = make_cast(submitted=())
    with pytest.raises(EditConflict, match=cause):
        both(cast, [theirs], [mine])
    assert cast.comparison.protocol == edited(small_protocol(), theirs)


def test_a_new_step_never_replaces_anothers_of_that_number(db):
    theirs, mine = ([("steps", "+", {"number": 5, "lab": lab})] for lab in ("Lab A", "Lab B"))
    with pytest.raises(Refused, match="another number"):
        both(make_cast(submitted=()), theirs, mine, overrule=2)


@pytest.mark.postgres
def test_pilots_who_save_at_once_lose_nothing(transactional_db):
    cast = make_cast()
    Membership.objects.create(comparison=cast.comparison, user=cast.users["outsider"], role="pilot")
    edits = [("labs", n, "institute", f"Institute {n}") for n in range(4)] + [
        ("title", "One"),
        ("title", "Two"),
    ]
    start, outcomes = threading.Barrier(len(edits)), {}

    def save(number):
        try:
            access = cast.access("pilot" if number % 2 else "outsider")
            new = edited(small_protocol(), edits[number])
            start.wait(30)
            outcomes[number] = change_protocol(access, new, based_on=1, reason="At once.")
        except EditConflict:
            outcomes[number] = "clash"
        finally:
            connection.close()

    threads = [threading.Thread(target=save, args=[number]) for number in range(len(edits))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    comparison = cast.comparison
    assert [lab.institute for lab in comparison.protocol.labs] == [f"Institute {n}" for n in range(4)]
    assert (outcomes[4], outcomes[5]) == {"One": (True, "clash"), "Two": ("clash", True)}[comparison.title]
    assert sorted(comparison.protocol_versions.values_list("number", flat=True)) == [1, 2, 3, 4, 5, 6]
    assert comparison.entries.count() == 5


def test_the_protocol_tells_a_reviewer_of_no_exclusion_at_draft_a(cast):
    advance(cast, "draft-a")
    with pytest.raises(Refused, match="review desk"):
        change(cast, ("labs", 3, "standards", 0, "included", False))


def test_stored_worksheets_fix_the_unit_of_every_measurand(db):
    measurands = [{"id": "mass", "unit": "g"}, {"id": "volume", "unit": "cm³"}]
    fields = small_protocol().model_dump() | {"measurands": measurands}
    cast = make_cast((), Protocol.model_validate(fields))
    start_measuring(cast.access("pilot"))
    submit(cast.access("a"), 2, WorksheetFile("a.csv", b"measurand,value,u\nmass,1,0.1\nvolume,2,0.1\n"))
    with pytest.raises(Refused, match="“cm³” as the unit of the results of volume"):
        change(cast, ("measurands", 1, "unit", "mm³"))
