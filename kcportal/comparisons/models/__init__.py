from .circulation import Attachment, Incident, Movement
from .comparison import Comparison, Membership, Participation, ProtocolVersion, RecordEntry, Role, Status
from .evaluation import DecisionRecord, EvaluationRecord, PointRecord
from .prose import Prose, ProseImage
from .publication import Publication, PublishedLab
from .report import Comment, DraftAnswer, ReportFile, ReportVersion
from .requests import CheckAnswer, CheckRequest, Proposal, ProposalAnswer, ProposalEnd
from .submission import Submission

__all__ = [
    "Attachment",
    "CheckAnswer",
    "CheckRequest",
    "Comment",
    "Comparison",
    "DraftAnswer",
    "Proposal",
    "ProposalAnswer",
    "ProposalEnd",
    "DecisionRecord",
    "EvaluationRecord",
    "Incident",
    "Membership",
    "Movement",
    "Participation",
    "PointRecord",
    "Prose",
    "ProseImage",
    "ProtocolVersion",
    "Publication",
    "PublishedLab",
    "RecordEntry",
    "ReportFile",
    "ReportVersion",
    "Role",
    "Status",
    "Submission",
]
