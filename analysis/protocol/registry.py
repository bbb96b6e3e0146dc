"""The methods that a protocol can name. Each is one class in one file, which is loaded when first named."""

from __future__ import annotations

import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from .base import Part

if TYPE_CHECKING:
    from .model import Protocol

C = TypeVar("C", bound=type)


class Method(Part):
    """A stage of the evaluation. Its fields are its settings, and `model` is its name in a protocol.

    The first paragraph of its docstring describes it in the forms.
    """

    model: str
    title: ClassVar[str]

    def misfits(self, protocol: Protocol) -> Iterator[str]:
        """Why it cannot work with the rest of this protocol."""
        yield from ()

    def with_one_unit(self) -> bool:
        """Whether it holds a figure in the results' unit that applies to every measurand."""
        return False

    def simplifications(self, protocol: Protocol) -> Iterator[Simplification]:
        """Those of its settings that leave something out, as a published method does."""
        yield from ()


class DesignTraits(Method):
    """What pages and reports ask of a design, in place of its name."""

    travels: ClassVar[bool] = True  # artefacts go from one laboratory to another, and back to the pilot
    fits_artefacts: ClassVar[bool] = False
    is_ongoing: ClassVar[bool] = False
    follows_pilot: ClassVar[bool] = False  # results may be set against the pilot's visits
    estimator: ClassVar[str | None] = None  # the only reference-value method that it admits


class Simplification(Part):
    """`sentence` is for the report. `in_full` holds the dotted settings of the full calculation."""

    sentence: str
    in_full: dict[str, Any]


class Registry:
    """The method `some-name` is the registered class in the module `some_name` of `package`.

    Methods are listed by their `rank`, if they have one, and then by name.
    """

    def __init__(self, kind: str, package: str, default: str) -> None:
        self.kind, self.package, self.default = kind, package, default
        self._classes: dict[str, Any] = {}

    def register(self, method: C) -> C:
        """A class decorator. The name is the default of the field `model`, or else the attribute `name`."""
        fields = getattr(method, "model_fields", None)
        self._classes[fields["model"].default if fields else vars(method)["name"]] = method
        return method

    def unregister(self, name: str) -> None:
        del self._classes[name]

    def __contains__(self, name: object) -> bool:
        if isinstance(name, str) and name not in self._classes and re.fullmatch(r"[a-z0-9-]+", name):
            module = name.replace("-", "_")
            if module in self._modules():
                import_module(f"{self.package}.{module}")
        return isinstance(name, str) and name in self._classes

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return self._classes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names())

    def names(self) -> list[str]:
        for module in self._modules():
            import_module(f"{self.package}.{module}")
        return sorted(self._classes, key=lambda name: (getattr(self._classes[name], "rank", 100), name))

    def values(self) -> list[Any]:
        return [self._classes[name] for name in self.names()]

    def checked(self, name: Any) -> str:
        """The name, or a ValueError that lists the known ones."""
        if name not in self:
            raise ValueError(f"the {self.kind} “{name}” is unknown; choose from {', '.join(self.names())}")
        return name

    def build(self, table: Any) -> Any:
        """The method that a protocol's table names, with that table's settings."""
        if isinstance(table, Method) and type(table) is self._classes.get(table.model):
            return table
        if not isinstance(table, dict):
            raise ValueError(f'the {self.kind} is a table, as in {{ model = "{self.default}" }}')
        return self[self.checked(table.get("model", self.default))].model_validate(table)

    def _modules(self) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(import_module(self.package).__path__)]


INSTRUMENTS = Registry("instrument model", "analysis.instruments", "direct")
STABILITY_MODELS = Registry("stability model", "analysis.stability", "none")
COMBINATIONS = Registry("combination", "analysis.combining", "mean")
DESIGNS = Registry("design", "analysis.designs", "circulation")
ESTIMATORS = Registry("reference-value method", "analysis.estimators", "weighted-mean")

# By the protocol's key.
STAGES = {
    "design": DESIGNS,
    "instrument": INSTRUMENTS,
    "stability": STABILITY_MODELS,
    "combining": COMBINATIONS,
}
