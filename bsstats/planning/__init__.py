"""Plans for life tests: how many units to test, for how long, and at which stresses."""

from ._allocation import AllocationPlan, allocation
from ._demonstration import DemonstrationPlan, demonstration
from ._sample_size import SampleSizePlan, sample_size
from ._simulation import PlanSimulation

__all__ = [
    "AllocationPlan",
    "DemonstrationPlan",
    "PlanSimulation",
    "SampleSizePlan",
    "allocation",
    "demonstration",
    "sample_size",
]
