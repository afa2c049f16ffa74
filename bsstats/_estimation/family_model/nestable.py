"""What a curve adds if it is to be tested against models of other forms."""

from collections.abc import Hashable

from ..._numerics import Array
from .curve_model import CurveModel
from .model import FamilyModel


class Nestable(CurveModel, abstract=True):
    """Any other curve is nested only in itself, with fewer parameters fixed."""

    @property
    def form(self) -> Hashable:
        """Equal for curves that differ at most in their families, their rows and what they hold fixed."""
        return type(self)

    def local_basis(self) -> Array:
        """Columns that span, near the estimate, the log scales that the rows can have."""
        return self.designs["scale"].covariates.basis

    def log_scale_span(self, null: FamilyModel) -> tuple[Array, Array] | None:
        """A basis and an offset that give every log scale of the rows which the `null` might need."""
        return None

    def freed_from(self, null: FamilyModel, constant_scale: bool) -> tuple[int, list[str]]:
        """How many of its parameters the `null` holds at a boundary, and which it leaves unidentified."""
        return 0, []
