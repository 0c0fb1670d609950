"""A DataFrame as a file that is safe to open in a spreadsheet."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...problem.arrays import Floats
from ...system.files import replacing_file
from .spreadsheet import guard_formula, write_workbook


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.copy(deep=False)
    for name, column in frame.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            # pandas formats times with a zone one by one, a hundred times more slowly.
            safe[name] = column.dt.tz_convert(None).to_numpy().astype("datetime64[s]").astype(str)
        elif column.dtype == np.float64:
            safe[name] = _as_text(column.to_numpy())
        elif not pd.api.types.is_numeric_dtype(column):
            texts = (value for value in column.unique() if isinstance(value, str))
            changed = {text: guard_formula(text) for text in texts if guard_formula(text) != text}
            if changed:
                safe[name] = column.astype(object).map(changed).fillna(column.astype(object))
    with replacing_file(path) as draft:
        safe.to_csv(draft, index=False, header=[guard_formula(str(name)) for name in frame.columns])


def _as_text(values: Floats) -> NDArray[np.object_]:
    """Write each distinct number once, since many columns have few. NaN is an empty cell."""
    codes, distinct = pd.factorize(values)
    texts = np.array([*map(repr, distinct.tolist()), ""], np.object_)
    return np.asarray(texts[codes])


def write_xlsx(frames: dict[str, pd.DataFrame], path: Path) -> None:
    sheets = {
        title: [list(map(str, frame.columns)), *frame.astype(object).to_numpy().tolist()]
        for title, frame in frames.items()
    }
    with replacing_file(path) as draft:
        write_workbook(draft, dict(sheets))
