from .circulation import Attachment, Incident, Movement
from .comparison import Comparison, Membership, Participation, ProtocolVersion, RecordEntry, Role, Status
from .evaluation import DecisionRecord, EvaluationRecord, PointRecord
from .prose import Prose, ProseImage
from .report import ReportFile, ReportVersion
from .submission import Submission

__all__ = [
    "Attachment",
    "Comparison",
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
    "RecordEntry",
    "ReportFile",
    "ReportVersion",
    "Role",
    "Status",
    "Submission",
]
