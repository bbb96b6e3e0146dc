from importlib import import_module
from pkgutil import iter_modules

from django.apps import AppConfig


class ComparisonsConfig(AppConfig):
    name = "kcportal.comparisons"

    def ready(self) -> None:
        # Importing a module registers the jobs that it declares.
        for module in iter_modules([f"{self.path}/jobs"]):
            import_module(f".jobs.{module.name}", self.name)
        import_module(".demo.jobs", self.name)
