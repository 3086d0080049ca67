"""What makes a course over time, and finding one among the values that a function returns."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from sweep.model.protocol import Course


def split_course(result: Any) -> tuple[Any, Course | None]:
    """A function's numbers, and its arrays as a course. Other results are left as they are."""
    if not isinstance(result, Mapping):
        return result, None
    arrays = {name: value for name, value in result.items() if _is_array(value)}
    if not arrays:
        return result, None
    numbers = {name: value for name, value in result.items() if name not in arrays}
    if not numbers:
        raise ValueError('The model returned only arrays. Add outcomes such as {"cost": 1.0}.')
    days = np.arange(len(next(iter(arrays.values()))))
    return numbers, checked_course({"day": days, **arrays}, named=list(arrays))


def checked_course(columns: Mapping[str, Any], named: list[str] | None = None) -> Course:
    """The columns as numbers. A `ValueError` says what is wrong, speaking only of those `named`."""
    course = {}
    for name, column in columns.items():
        try:
            if not isinstance(name, str) or np.asarray(column).dtype.kind not in "biufO":
                raise TypeError
            # A copy, since a model may fill the same array again in its next run.
            course[name] = np.array(column, np.float64)
        except (TypeError, ValueError):
            raise ValueError(f"The course {name!r} must be a named array of numbers.") from None
        if course[name].ndim != 1:
            raise ValueError(
                f"The course {name!r} has the shape {course[name].shape}. Return one array for "
                "each column, with a number for each day."
            )
    if "day" not in course:
        raise ValueError("A course needs the column day.")
    if len(set(map(len, course.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(course[name])}" for name in named or course)
        raise ValueError(f"The arrays of a course must have one length, but {lengths}.")
    if not (np.isfinite(course["day"]).all() and (np.diff(course["day"]) >= 0).all()):
        raise ValueError("The days of a course must be numbers in rising order.")
    return course


def _is_array(value: object) -> bool:
    """A list, or an array or series of any library. What `float` accepts is a number."""
    if not isinstance(value, Sized) or isinstance(value, str | bytes | Mapping | set):
        return False
    try:
        float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return getattr(value, "ndim", 1) > 0
    return False
