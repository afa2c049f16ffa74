"""The arguments that give covariates for shapes: ``shape`` for the first, or any shape's own name."""

from collections.abc import Collection, Mapping
from typing import Any

from ..._family import Family


def by_shape(family: Family, given: Mapping[str, Any], suffix: str) -> dict[str, tuple[str, Any]]:
    """For each shape that has covariates, in the family's order: the argument's name, and its value."""
    found: dict[str, tuple[str, Any]] = {}
    for argument, value in given.items():
        name = argument.removesuffix(suffix)
        shape = family.shape_names[0] if name == "shape" else family.aliases.get(name, name)
        if value is None and name in ("shape", "cure"):
            continue
        if name == "cure" and shape not in family.shape_names:
            raise ValueError(f"{argument}= needs a distribution with a cure fraction, such as with_cure(bs).")
        if not argument.endswith(suffix) or shape not in family.shape_names:
            known = ", ".join(f"{shape}{suffix}=" for shape in family.shape_names)
            raise TypeError(
                f"Unknown argument {argument!r}. This distribution's shapes take covariates as {known}."
            )
        if value is not None and shape in found:
            raise ValueError(
                f"{found[shape][0]}= and {argument}= both give the covariates of {shape}: drop one."
            )
        if value is not None:
            found[shape] = argument, value
    return {shape: found[shape] for shape in family.shape_names if shape in found}


def argument_of(family: Family, shape: str) -> str:
    """The usual one for arrays."""
    return "shape_X" if shape == family.shape_names[0] else f"{shape}_X"


def new_covariates(family: Family, predictors: Collection[str], options: dict[str, Any]) -> dict[str, Any]:
    """By shape, the covariates of new units, which are taken out of `options`.

    If only one shape has any, ``shape_X=`` means that one.
    """
    given = {name: options.pop(name) for name in list(options) if name.endswith("_X")}
    shapes = [shape for shape in family.shape_names if shape in predictors]
    if len(shapes) == 1 and given.get("shape_X") is not None:
        given.setdefault(f"{shapes[0]}_X", given.pop("shape_X"))
    found = by_shape(family, given, "_X")
    for shape, (argument, _) in found.items():
        if shape not in shapes:
            which = "the shape" if argument == "shape_X" else shape
            raise ValueError(f"This model has no covariates on {which}, so it takes no {argument}.")
    return {shape: value for shape, (_, value) in found.items()}
