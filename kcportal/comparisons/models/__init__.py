from .circulation import Attachment, Incident, Movement, Reminder
from .comparison import (
    Comparison,
    Handover,
    Membership,
    Participation,
    ProtocolVersion,
    RecordEntry,
    Role,
    Status,
)
from .evaluation import DecisionRecord, EvaluationRecord, PointRecord
from .methods import MethodsRecord
from .prose import EditorChoices, Prose, ProseImage
from .publication import Publication, PublishedLab
from .recomputation import Keeping, Recomputation
from .rehearsal import Rehearsal
from .report import Comment, Dispute, DraftAnswer, ReportFile, ReportVersion, Ruling
from .requests import CheckAnswer, CheckRequest, Proposal, ProposalAnswer, ProposalEnd
from .submission import Confirmation, Opening, Retraction, Submission
from .upload import StoredPreview, Upload
from .working_copy import WorkingCopy

__all__ = [
    "Attachment",
    "CheckAnswer",
    "CheckRequest",
    "Comment",
    "Comparison",
    "Confirmation",
    "DecisionRecord",
    "Dispute",
    "DraftAnswer",
    "EditorChoices",
    "EvaluationRecord",
    "Handover",
    "Incident",
    "Keeping",
    "Membership",
    "MethodsRecord",
    "Movement",
    "Opening",
    "Participation",
    "PointRecord",
    "Proposal",
    "ProposalAnswer",
    "ProposalEnd",
    "Prose",
    "ProseImage",
    "ProtocolVersion",
    "Publication",
    "PublishedLab",
    "Recomputation",
    "RecordEntry",
    "Rehearsal",
    "Reminder",
    "ReportFile",
    "ReportVersion",
    "Retraction",
    "Role",
    "Ruling",
    "Status",
    "StoredPreview",
    "Submission",
    "Upload",
    "WorkingCopy",
]
