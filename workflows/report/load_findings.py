"""List the loads in the results, and compare them with a force balance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from groundeffect.pipeline.core.codes import Remark
from groundeffect.pipeline.core.notes import Note
from groundeffect.pipeline.results.text import viscous_warning

from .load_table import STEADY_ROWS
from .wording import out_of, range_of


def loads_in(cases: pd.DataFrame) -> dict[str, str]:
    """Return the names and labels of the loads that have a value, from PIV or from a balance."""
    return {
        name: word
        for name, word in STEADY_ROWS.items()
        if cases.filter([name, f"{name}_balance"]).notna().any(axis=None)
    }


def balance_findings(cases: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence on the PIV loads minus the balance's, for the unflagged cases."""
    unflagged = cases[cases.load_flags == ""] if "load_flags" in cases else cases
    both = [name for name in STEADY_ROWS if name in unflagged and f"{name}_balance" in unflagged]
    if checks := [text for name in both if (text := _against_balance(unflagged, name))]:
        yield (
            "The load coefficient from PIV minus that from the force balance is "
            + "; ".join(checks)
            + "."
        )


def is_unreliable_prediction(notes: list[Note]) -> bool:
    """Return whether a case has a viscous prediction that carries a warning."""
    warning = viscous_warning(notes)
    return warning is not None and isinstance(warning.code, Remark)


def _against_balance(cases: pd.DataFrame, name: str) -> str:
    difference = (cases[name] - cases[f"{name}_balance"]).dropna()
    if difference.empty:
        return ""
    text = f"{range_of(difference, '+.4f')} for the {STEADY_ROWS[name]}"
    interval, whose = cases.get(f"{name}_interval", np.nan), "the 95% interval of the PIV value"
    balance = cases.get(f"{name}_balance_interval")
    if balance is not None and balance.count():
        interval, whose = np.hypot(interval, balance.fillna(0)), "their combined 95% interval"
    excess = (difference.abs() - interval).dropna()
    if excess.empty:
        return text
    return f"{text} (outside {whose} in {out_of((excess > 0).sum(), len(excess))})"
