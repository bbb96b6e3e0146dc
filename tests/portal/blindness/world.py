"""A comparison that holds every kind of record, each with something that Lab A must not learn too early."""

import io
from dataclasses import dataclass, field
from datetime import date

from PIL import Image

from analysis.protocol import Decision
from analysis.worksheet import WorksheetFile
from kcportal.accounts.models import Institute
from kcportal.comparisons.models import Membership
from kcportal.comparisons.services.checks import confirm_results, request_check
from kcportal.comparisons.services.circulation import record_incident, report_movement
from kcportal.comparisons.services.desk.decisions import adopt
from kcportal.comparisons.services.drafts import agreements, comments, disputes, stages
from kcportal.comparisons.services.worksheets.retracting import retract
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.comparisons.services.worksheets.uploads import start_upload
from kcportal.comparisons.services.writing.texts import add_image, save_text
from tests.portal.cast import LABS, RESULTS, make_cast, make_user, run_jobs, worksheet_of
from tests.portal.drafts.stages import advance, quick_builds

STAGES = (
    "planned",
    "measuring",
    "measurements-complete",
    "abandoned",
    "draft-a",
    "revised after draft-a",
    "draft-b",
    "final",
    "amending",
)
LATE_VALUE = 100.058913
PUBLIC = ("outsider", "operator", "anonymous", "removed")


@dataclass
class World:
    """`secrets` holds, by role, the words and numbers that it must not meet at this stage."""

    cast: object
    secrets: dict = field(default_factory=dict)


def build(stage):
    cast = make_cast(submitted=() if stage == "planned" else LABS[:1])
    cast.users["removed"] = make_user("removed")
    Membership.objects.create(
        comparison=cast.comparison, user=cast.users["removed"], role="participant", lab="Lab B"
    )
    Institute.objects.create(acronym="Lab B")
    return World(cast)


def advance_to(world, stage):
    cast = world.cast
    if stage == "planned":
        world.secrets = {"a": set(), "reviewer": set()} | {who: {"SIM.TEST-K1"} for who in PUBLIC}
        return
    printed = _measure(cast)
    if stage != "measuring":
        advance(cast, "measurements-complete")
    if stage == "abandoned":
        advance(cast, "abandoned")
    issued = STAGES.index(stage) >= STAGES.index("draft-a")
    if issued:
        version = advance(cast, "draft-a")
        comments.add_comment(cast.access("b"), version, "hush-comment")
        stages.object_to(cast.access("c"), version, "The text is too short.")
        disputes.reply_to_objection(cast.access("pilot"), version.answers.last(), "hush-comment")
        disputes.refer(cast.access("pilot"), version.answers.last(), "It says all there is to say.")
        proposal = agreements.propose_change(
            cast.access("b"), "revision", lab="Lab B", step=3, reason="hush-proposal"
        )
    if stage in ("draft-b", "final", "amending"):
        agreements.take_back(cast.access("b"), proposal)
        advance(cast, "draft-b" if stage == "draft-b" else "final")
    if stage == "amending":
        proposal = agreements.propose_change(
            cast.access("b"), "revision", lab="Lab B", step=3, reason="hush-proposal"
        )
    if stage in ("revised after draft-a", "amending"):
        _revise(cast, proposal)
    if stage == "amending":
        with quick_builds():
            stages.issue_draft(cast.access("pilot"), note="hush-comment")
            run_jobs()

    never = {
        "hush-attachment",
        "hush-upload",
        "hush-image",
        "hush-cell",
        100.777123,
        "hush-stray",
        100.666421,
    }
    among_participants = {"hush-comment", "hush-proposal", LATE_VALUE}
    own = {number for result in RESULTS["Lab A"] for number in result}
    world.secrets = {
        "a": never | (set() if issued else printed) | (set() if stage == "amending" else {LATE_VALUE}),
        "reviewer": never | among_participants,
    } | dict.fromkeys(PUBLIC, never | among_participants)
    if stage not in ("draft-b", "final", "amending"):
        world.secrets["reviewer"] |= printed | own
    if stage not in ("final", "amending"):
        for who in PUBLIC:
            world.secrets[who] |= printed | own | {"SIM.TEST-K1"}


def _measure(cast):
    """Returns what Draft A will print, apart from Lab A's own numbers."""
    pilot, b = cast.access("pilot"), cast.access("b")
    stray = WorksheetFile("hush-stray.csv", b"point,value,u\n10,100.666421,0.03\n20,200.01,0.04\n")
    retract(pilot, submit(pilot, 2, stray), "hush-retraction", owner="Lab B")
    for step, who in enumerate("abc", 2):
        content = worksheet_of(f"Lab {who.upper()}").content
        if who == "b":
            content = content.replace(b"point,value,u", b"point,value,u,remark").rstrip() + b",hush-cell\n"
        submit(cast.access(who), step, WorksheetFile(f"sheet-of-{who}.csv", content))
    start_upload(b, 3, "hush-upload.csv", b"point,value,u\n10,100.777123,0.03\n")
    files = [("hush-attachment.txt", b"hush-attachment")]
    report_movement(b, 3, "arrival", date(2024, 3, 2), remarks="hush-remark", files=files)
    record_incident(b, "hush-incident", step=3)
    picture = io.BytesIO()
    Image.new("RGB", (9, 9)).save(picture, "PNG")
    add_image(b, "standard:Lab B", "hush-image.png", picture.getvalue())
    save_text(b, "standard:Lab B", "hush-standard", based_on=None)
    save_text(pilot, "discussion", "hush-discussion", based_on=None)
    run_jobs()
    request = request_check(pilot, "Lab C")
    confirm_results(cast.access("c"), request, "hush-answer")
    exclusion = Decision(kind="exclude", lab="Lab C", reason="hush-decision")
    adopt(pilot, [exclusion], based_on=cast.comparison.evaluations.first())
    run_jobs()

    printed = {
        f"hush-{word}" for word in ("remark", "incident", "standard", "discussion", "answer", "decision")
    }
    printed |= {"sheet-of-b", "sheet-of-c", "hush-retraction"}
    for evaluation in cast.comparison.evaluations.all():
        for point in evaluation.load(pairs=True).points:
            printed |= {number for lab in point.labs if lab.lab != "Lab A" for number in (lab.value, lab.u)}
            printed |= {deviation.d for deviation in (*point.labs, *point.pairs) if deviation.d}
            printed |= {point.reference.value, point.reference.u} if point.reference else set()
    return printed


def _revise(cast, proposal):
    for who in "pilot", "a", "c":
        agreements.agree(cast.access(who), proposal)
    content = worksheet_of("Lab B").content.replace(b"99.978257", str(LATE_VALUE).encode())
    submit(cast.access("b"), 3, WorksheetFile("revised.csv", content), reason="A digit was mistyped.")
    run_jobs()
