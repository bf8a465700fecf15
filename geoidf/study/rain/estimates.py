"""Ready-made estimates at any return periods, as curves."""

import numpy as np
import pandas as pd

from geoidf.errors import InputError
from geoidf.frequency.distributions.gev import curves_through
from geoidf.frequency.nomogram import Curve, Factors, annual_period, annual_x2
from geoidf.runtime.events import note, warn
from geoidf.spelling import worded


def as_curves(estimates: pd.DataFrame, factors: Factors, *, gev: bool | None) -> pd.DataFrame:
    """With the annual-series x2_mm and x100_mm, and the shape, from all the return periods given."""
    names = [name for name in estimates if name.endswith("_mm")]
    periods = np.array([float(name[1:-3]) for name in names])
    partial = (estimates[["series"]] == "partial").to_numpy()
    if gev and len(names) < 3:
        raise InputError(
            worded(
                "{distribution:gev} needs maxima, or estimates at three return periods: two do not show "
                "the tail."
            )
        )
    annual = np.where(partial.any(), annual_period(periods, "partial"), periods)
    usual = Curve(np.array(1.0), np.array(2.3), factors=factors)
    with np.errstate(all="ignore"):
        depths = estimates[names].to_numpy() / np.where(
            partial, usual.depth(periods, "partial") / usual.depth(annual), 1
        )
    if (unusable := (annual <= 1)).any():
        annual, depths = annual[~unusable], depths[:, ~unusable]
    if ((~np.isnan(depths)).sum(axis=1) < 2).any():
        raise InputError(
            worded(
                "The annual series has no 1-year depth. Give two longer periods, or {input_series:partial}."
            )
        )
    fitted = curves_through(annual, depths, gev=gev)
    if np.any(fitted.shape):
        note(
            "estimates-gev",
            f"The estimates follow a GEV of shape {np.median(fitted.shape):.2f}, not Gumbel, and are "
            "read as such.",
        )
    elif gev is False and np.any(curves_through(annual, depths, gev=None).shape):
        warn(
            "estimates-tail",
            "The estimates have a heavier or lighter tail than the Gumbel that was asked for, so rare depths "
            "will differ from them.",
        )
    given = estimates.reindex(columns=["x2_mm", "x100_mm"]).to_numpy()
    x100 = np.where(np.isnan(given[:, 1]), fitted.x100, given[:, 1])
    x2 = np.where(
        np.isnan(given[:, 0]),
        fitted.x2,
        annual_x2(given[:, 0], x100, estimates["series"].to_numpy(), factors),
    )
    return estimates.drop(columns=[*names, "series"]).assign(x2_mm=x2, x100_mm=x100, shape=fitted.shape)
