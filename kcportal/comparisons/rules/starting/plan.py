"""The answers so far, and the protocol that they make."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from analysis.protocol import Protocol, parse_protocol

from .itinerary import Visit
from .patterns import Route


@dataclass(frozen=True)
class Plan:
    """`settings` holds the tables of `comparison.toml` that the answers have settled."""

    settings: dict[str, Any]
    route: Route
    groups: int = 1  # petals or loops
    # The published method or earlier comparison that gives the measurands, the artefacts and the method.
    original: Protocol | None = None
    # In a star, what each participant's artefacts are called after its acronym.
    own_artefacts: tuple[str, ...] = ()
    visits: tuple[Visit, ...] = ()

    @property
    def pilot(self) -> str:
        return self.settings["pilot"]

    @property
    def participants(self) -> list[str]:
        return [lab["name"] for lab in self.settings["labs"] if lab["name"] != self.pilot]

    @property
    def is_bilateral(self) -> bool:
        return self.settings.get("reference", {}).get("method") == "none"

    @property
    def packages(self) -> list[str]:
        devices = [d for d in self.settings.get("devices", ()) if d.get("role", "travelling") == "travelling"]
        return list(dict.fromkeys(device["package"] for device in devices if device.get("package")))

    def having(self, **settings: Any) -> Plan:
        return replace(self, settings=self.settings | settings)

    def protocol(self) -> Protocol:
        """The protocol that the plan describes. Raises InputError if the answers do not fit together."""
        data = self.settings | {"steps": [self._step(n, visit) for n, visit in enumerate(self.visits, 1)]}
        if self.route == "star":
            data["devices"] = [
                {"name": f"{lab} {name}", "owner": lab, "package": lab}
                for lab in (self.participants if "labs" in data else ())
                for name in self.own_artefacts
            ]
        return parse_protocol(data)

    def _step(self, number: int, visit: Visit) -> dict[str, Any]:
        step = {"number": number, "lab": visit.lab, "start": visit.start, "end": visit.end}
        if self.route == "petals":
            package = self.packages[visit.group]
            devices = [d for d in self.settings["devices"] if d.get("package") == package]
            travelling = [d["name"] for d in devices if d.get("role", "travelling") == "travelling"]
            return step | {"package": package, "devices": travelling}
        if visit.lab == self.pilot:
            return step
        if self.route == "star":
            return step | {"package": visit.lab}
        return step | {"loop": str(visit.group + 1)} if self.groups > 1 else step
