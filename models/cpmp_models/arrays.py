"""A mixed 0-1 model as arrays, and its loading into HiGHS with rows scaled to suit HiGHS's absolute tolerances."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from cpmp_instances.arrays import Flags, Floats, Ints, starts_of

ROW_SIZE = 1.0
"""The largest coefficient of a scaled row. Presolve works at this size, and drops nodes if the two sizes disagree."""
LARGEST_WHOLE = 2.0**17
"""A row of whole numbers up to this is left as it is: it cannot be broken by as little as the tolerance."""


class Model(NamedTuple):
    """Minimise costs @ x over vectors x from 0 to 1 with lower <= A @ x <= upper. No cost is negative."""

    costs: Floats
    lower: Floats
    upper: Floats
    rows: Ints
    """With `columns` and `values`, the entries of A, in any order and each place at most once."""
    columns: Ints
    values: Floats
    binary: Flags
    """The columns that must be 0 or 1."""


class Cut(NamedTuple):
    """The row values @ x[columns] <= most."""

    columns: Ints
    values: Floats
    most: float


def power_of_two(wanted: float, size: Any) -> Any:
    """The factor that brings a size to between half of `wanted` and all of it, and changes no digit."""
    return np.ldexp(wanted, -np.clip(np.frexp(size)[1], -900, 1000))


def load(model: Model, options: Mapping[str, object]) -> Any:
    """A silent HiGHS that holds the model without its costs, which the caller scales."""
    if model.costs.min() < 0:
        raise ValueError("A cost is negative.")
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    count, scales, order = len(model.costs), _row_scales(model), np.argsort(model.columns, kind="stable")
    starts = starts_of(np.bincount(model.columns, minlength=count))
    status = highs.passModel(
        *(count, len(scales), len(order), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(np.zeros(count), np.zeros(count), np.ones(count), model.lower * scales, model.upper * scales),
        *(starts.astype(np.int32), model.rows[order].astype(np.int32), (model.values * scales[model.rows])[order]),
        model.binary.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the model.")
    return highs


def _row_scales(model: Model) -> Floats:
    largest = np.zeros(len(model.lower))
    np.maximum.at(largest, model.rows, np.abs(model.values))
    awkward = largest > LARGEST_WHOLE
    awkward[model.rows[model.values != np.floor(model.values)]] = True
    return np.where(awkward, power_of_two(ROW_SIZE, largest), 1.0)
