from importlib import import_module

from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "kcportal.core"

    def ready(self) -> None:
        for module in ".mail", ".tidying", ".tasks":  # they declare jobs and tasks
            import_module(module, self.name)
