from importlib import import_module

from django.apps import AppConfig

# The modules that declare jobs.
JOB_MODULES = [
    "circulation.reminders",
    "desk.side_by_side",
    "drafts.issuing",
    "demo.jobs",
    "evaluations",
    "worksheets.previews",
    "writing.working_copy",
]


class ComparisonsConfig(AppConfig):
    name = "kcportal.comparisons"

    def ready(self) -> None:
        for module in JOB_MODULES:
            import_module(f".{module}", self.name)
