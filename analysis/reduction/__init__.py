"""From worksheets to one result for each laboratory and point: instrument, stability, combining."""

from .chain import Reduction, explain_reduction, reduce_step, reduce_worksheets
from .restart import step_results_folder

__all__ = ["Reduction", "explain_reduction", "reduce_step", "reduce_worksheets", "step_results_folder"]
