from .circulation import Attachment, Incident, Movement, Reminder
from .comparison import Comparison, Membership, Participation, ProtocolVersion, RecordEntry, Role, Status
from .evaluation import DecisionRecord, EvaluationRecord, PointRecord
from .methods import MethodsRecord
from .prose import Prose, ProseImage
from .publication import Publication, PublishedLab
from .report import Comment, DraftAnswer, ReportFile, ReportVersion
from .requests import CheckAnswer, CheckRequest, Proposal, ProposalAnswer, ProposalEnd
from .submission import Confirmation, Submission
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
    "DraftAnswer",
    "EvaluationRecord",
    "Incident",
    "Membership",
    "MethodsRecord",
    "Movement",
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
    "RecordEntry",
    "Reminder",
    "ReportFile",
    "ReportVersion",
    "Role",
    "Status",
    "StoredPreview",
    "Submission",
    "Upload",
    "WorkingCopy",
]
