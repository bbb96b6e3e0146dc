"""The pilot's studies of a material that is sent to all laboratories at once."""

from __future__ import annotations

from ..designs.all_at_once import AllAtOnce, StudiedTime, StudiedUnit
from ..protocol import Protocol
from ..wording import plain, with_unit
from .model import Cell, Table
from .naming import left, point_name
from .rows import without_empty_columns


def study_table(protocol: Protocol) -> Table | None:
    """The replicates of the homogeneity and the stability study, as the pilot gave them."""
    design = protocol.design
    if not isinstance(design, AllAtOnce):
        return None
    studies: list[tuple[str, str, StudiedUnit | StudiedTime]] = [
        *(("Homogeneity", unit.item, unit) for unit in design.homogeneity),
        *(("Stability", with_unit(time.days, "days"), time) for time in design.stability),
    ]
    rows = []
    for kind, item, study in studies:
        measurands = [m for m in protocol.measurands if study.series in (None, m.id)]
        name = point_name(protocol, measurands[0].id, study.point) if len(measurands) == 1 else "All"
        unit = " or ".join(dict.fromkeys(m.unit for m in measurands))
        rows.append(tuple(map(Cell, (name, kind, item, ", ".join(map(plain, study.values)), unit))))
    headings = tuple(map(left, ("Measurand", "Study", "Sample", "Replicates", "Unit")))
    table = Table("material", "The pilot’s studies of the material", headings, tuple(rows))
    return without_empty_columns(table) if rows else None
