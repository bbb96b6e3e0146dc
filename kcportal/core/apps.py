from importlib import import_module

from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "kcportal.core"

    def ready(self) -> None:
        import_module(".mail", self.name)  # declares its job
