"""One comparison's random history: the moves that its people can make, and a model of who may know what.

The model is kept from the moves alone. It never asks the portal who may see something.
"""

from dataclasses import dataclass, field
from datetime import timedelta

from django.core import mail
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from analysis.worksheets import WorksheetFile
from kcportal.accounts import addresses, erasing, operating
from kcportal.accounts.tokens import create_token
from kcportal.comparisons.models import Membership, Submission
from kcportal.comparisons.rules import standing
from kcportal.comparisons.rules.upgrades import obstacle_from_upgrade
from kcportal.comparisons.services import handover, people, rewording
from kcportal.comparisons.services.drafts import agreements, disputes, stages
from kcportal.comparisons.services.drafts.keeping import keep_old_figures
from kcportal.comparisons.services.protocols.amending import start_measuring, withdraw
from kcportal.comparisons.services.protocols.rerouting import give_up_on
from kcportal.comparisons.services.worksheets.retracting import retract
from kcportal.comparisons.services.worksheets.submitting import submit
from kcportal.core.errors import Refused
from tests.portal.cast import LABS, make_cast, make_user, run_jobs
from tests.portal.drafts import old_release
from tests.portal.drafts.acts import write

LAB_OF = {"a": "Lab A", "b": "Lab B", "c": "Lab C"}
ODD = "A reason\u1680with\u2028odd 𝔠haracters."
MOVES = {}


def move(weight):
    def register(function):
        MOVES[function.__name__] = weight
        return function

    return register


@dataclass
class Sheet:
    lab: str
    values: tuple[float, float]
    retracted: bool = False

    @property
    def file(self):
        rows = "".join(
            f"{point},{value},0.000213\n" for point, value in zip((10, 20), self.values, strict=True)
        )
        return WorksheetFile("sheet.csv", f"point,value,u\n{rows}".encode())


@dataclass
class Issued:
    kind: str
    numbers: set
    withdrawn: set
    files: dict


@dataclass
class History:
    random: object
    clock: object
    engine: object
    sheets: list = field(default_factory=list)
    issued: dict = field(default_factory=dict)
    withdrawn: set = field(default_factory=set)
    kept: set = field(default_factory=set)
    made: int = 0

    def __post_init__(self):
        self.cast = make_cast(submitted=())
        start_measuring(self.pilot)
        for lab in LABS[: self.random.randint(2, 4)]:
            self.send(self.pilot, lab)

    @property
    def pilot(self):
        if not self.cast.users["pilot"].is_active:
            raise Refused("No pilot.")
        return self.cast.access("pilot")

    @property
    def draft(self):
        return self.any([standing.open_draft(self.cast.comparison)])

    def any(self, choices):
        if not (choices := [choice for choice in choices if choice]):
            raise Refused("There is nothing to choose from.")
        return self.random.choice(choices)

    def newcomer(self):
        self.made += 1
        return make_user(f"newcomer{self.made}")

    def new_sheet(self, lab):
        self.made += 1
        return Sheet(
            lab, tuple(round(base + 7.3 * self.made + self.random.random(), 7) for base in (100, 2000))
        )

    def send(self, access, lab):
        sheet = self.new_sheet(lab)
        submit(access, LABS.index(lab) + 1, sheet.file, reason=ODD)
        self.sheets.append(sheet)

    def lab_to_report(self):
        comparison = self.cast.comparison
        proposed = [proposal.lab for proposal in standing.open_proposals(comparison)]
        return self.any([step.lab for step in standing.missing_steps(comparison)] or proposed or LABS)

    def actor_for(self, lab):
        return self.pilot if lab == "Lab P" else self.cast.access(lab[-1].lower())

    def settle(self):
        """Let the worker run, and note what it issued."""
        run_jobs()
        for version in self.cast.comparison.reports.exclude(pk__in=self.issued):
            counted = {s.lab: s for s in self.sheets if not s.retracted and s.lab not in self.withdrawn}
            numbers = {value for sheet in counted.values() for value in sheet.values}
            points = version.evaluation.load().points
            assert {lab.value for point in points for lab in point.labs} == numbers
            numbers |= {point.reference.value for point in points if point.reference}
            files = {name: bytes(content) for name, content in version.files.values_list("name", "content")}
            self.issued[version.pk] = Issued(version.kind, numbers, set(self.withdrawn), files)

    def may_know(self, who):
        lab = LAB_OF.get(who)
        known = {value for s in self.sheets if s.lab == lab and not s.retracted for value in s.values}
        for version in self.issued.values():
            is_reader = lab and (lab not in version.withdrawn or lab in self.kept)
            if is_reader or version.kind == "final" or (version.kind, who) == ("draft-b", "reviewer"):
                known |= version.numbers
        return known

    @move(5)
    def upload(self):
        lab = self.lab_to_report()
        self.send(self.actor_for(lab), lab)

    @move(3)
    def upload_by_program(self):
        sheet = self.new_sheet(self.lab_to_report())
        token = create_token(self.actor_for(sheet.lab).user, "script", may_write=True)
        client = Client(headers={"Authorization": f"Bearer {token}", "Prefer": "respond-async"})
        for _ in range(self.random.randint(1, 2)):
            fields = {"file": SimpleUploadedFile("sheet.csv", sheet.file.content), "reason": ODD}
            address = f"/api/v1/comparisons/{self.cast.slug}/submissions/?step={LABS.index(sheet.lab) + 1}"
            reply = client.post(address, fields)
            assert reply.status_code in (202, 409)
        if reply.status_code == 202:
            self.sheets.append(sheet)

    @move(2)
    def upload_to_the_wrong_step(self):
        self.send(self.pilot, self.any(LABS[1:]))

    @move(3)
    def retract(self):
        sheet = self.any([sheet for sheet in self.sheets if not sheet.retracted][-3:])
        retract(self.pilot, Submission.objects.get(sha256=sheet.file.sha256), ODD, owner=self.any(LABS))
        sheet.retracted = True

    @move(12)
    def go_on(self):
        if self.cast.comparison.status == "measuring":
            stages.complete_measurements(self.pilot)
        if (draft := standing.open_draft(self.cast.comparison)) and not standing.obstacles_to_next(draft):
            stages.issue_approved(self.pilot)
        elif not draft or standing.is_overtaken(draft):
            stages.issue_draft(self.pilot, note=ODD)

    @move(1)
    def issue_anew(self):
        write(self.cast, f"Text {self.random.random()}")
        stages.issue_draft(self.pilot, note=ODD)

    def party(self):
        lab = self.any([lab or "reviewer" for lab in standing.outstanding(self.draft)])
        return self.cast.access("reviewer") if lab == "reviewer" else self.actor_for(lab)

    @move(12)
    def approve(self):
        stages.approve(self.party(), self.draft)

    @move(6)
    def object(self):
        stages.object_to(self.party(), self.draft, ODD)

    @move(8)
    def refer(self):
        disputes.refer(self.pilot, self.any(standing.open_objections(self.draft)), ODD)

    @move(8)
    def rule(self):
        reviewer = self.cast.access("reviewer")
        dispute = self.any(disputes.awaiting_ruling(reviewer))
        disputes.rule(reviewer, dispute, upheld=self.random.random() < 0.3, reason=ODD)

    @move(3)
    def wait_and_go_past(self):
        draft = self.draft
        self.clock.offset += timedelta(40)
        stages.go_past(self.pilot, draft, self.any(standing.outstanding(draft)))

    @move(2)
    def agree_on_a_change(self):
        lab, kind = self.any(LABS[1:]), self.any(["revision", "withdrawal"])
        proposal = agreements.propose_change(
            self.actor_for(lab), kind, lab=lab, step=LABS.index(lab) + 1, reason=ODD
        )
        for other in agreements.yet_to_agree(proposal)[: self.any([1, 4, 4])]:
            agreements.agree(self.actor_for(other), proposal)

    @move(2)
    def withdraw(self):
        # With fewer than two laboratories there is nothing to compare, and it can only be abandoned.
        lab = self.any([self.lab_to_report()] * (len(self.withdrawn) < 2))
        withdraw(self.actor_for(lab), lab, ODD)
        self.withdrawn.add(lab)

    @move(1)
    def keep_or_drop_readers(self):
        lab = self.any(sorted(self.withdrawn))
        people.keep_as_readers(self.pilot, lab, kept=lab not in self.kept)
        self.kept ^= {lab}

    @move(2)
    def replace_a_person(self):
        who = self.any(["reviewer", *(who for who, lab in LAB_OF.items() if lab not in self.withdrawn)])
        pilot, leaver = self.pilot, self.cast.users[who]
        if self.random.random() < 0.5:
            erasing.erase(self.cast.users["operator"], leaver.pk)
        else:
            people.remove_member(pilot, Membership.objects.get(user=leaver).pk)
            self.cast.users["outsider"] = leaver
        role, lab = ("participant", LAB_OF[who]) if who in LAB_OF else ("reviewer", "")
        self.cast.users[who] = people.add_member(pilot, self.newcomer().email, role, lab=lab).user

    @move(1)
    def change_an_address(self):
        user = self.cast.users[self.any(["a", "b", "c", "reviewer"])]
        addresses.request_change(user, f"moved-{user.email}")
        addresses.confirm_change(user, mail.outbox[-1].body.split("/")[-2])

    @move(1)
    def the_pilot_leaves(self):
        pilot = self.pilot.user
        operating.change_person(self.cast.users["operator"], pilot.pk, {"is_active": False})
        pilot.is_active = False

    @move(20)
    def hand_over(self):
        if not self.cast.users["pilot"].is_active:
            successor = self.newcomer()
            if not handover.propose_pilot(self.cast.users["operator"], self.cast.comparison, successor):
                handover.confirm_pilot(self.cast.access("reviewer"), successor.email)
            self.cast.users["pilot"] = successor

    @move(1)
    def amend_a_reason(self):
        pilot = self.pilot
        entry = self.any([entry for entry in pilot.entries() if rewording.may_amend(pilot, entry)])
        rewording.amend_entry(pilot, entry, f"{ODD} {self.random.random()}")

    @move(2)
    def upgrade(self):
        if self.engine and self.issued:
            self.engine = self.engine.close()
            old_release.upgrade()

    @move(4)
    def keep_old_figures(self):
        keep_old_figures(self.pilot, ODD)

    def end(self):
        """Reach a final report with an operator, a pilot and a new reviewer, while the rest are silent."""
        self.hand_over()
        cast, pilot = self.cast, self.pilot
        cast.users["reviewer"] = people.add_member(pilot, self.newcomer().email, "reviewer").user
        reviewer = cast.access("reviewer")
        for proposal in standing.open_proposals(cast.comparison):
            agreements.take_back(pilot, proposal)
        for step in standing.missing_steps(cast.comparison):
            if cast.comparison.is_blind:
                self.send(pilot, step.lab)
            else:
                give_up_on(pilot, step.number, "None will come.")
        for _ in range(6):
            run_jobs()
            if cast.comparison.status == "final":
                return
            self._push(cast.access("pilot"), reviewer)
        raise AssertionError(f"Stuck: {standing.obstacles_to_next(self.draft)}")

    def _push(self, pilot, reviewer):
        draft = standing.open_draft(pilot.comparison)
        if not draft or standing.is_overtaken(draft) or not standing.obstacles_to_next(draft):
            return self.go_on()
        if any(answer and answer.ruling for answer in standing.outstanding(draft).values()):
            return self.issue_anew()
        if obstacle_from_upgrade(draft):
            return self.keep_old_figures()
        for objection in standing.open_objections(draft):
            disputes.rule(reviewer, disputes.refer(pilot, objection, ODD), upheld=False, reason=ODD)
        self.clock.offset += timedelta(40)
        for lab in standing.outstanding(draft):
            stages.go_past(pilot, draft, lab) if lab else stages.approve(reviewer, draft)
        return None
