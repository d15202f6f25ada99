"""Where on Earth a file's positions lie, said back so that a wrong sign or form is noticed."""

import numpy as np
import pandas as pd

from shoal.ingestion.findings import Findings, name_rows

_KM_PER_DEGREE = 111.2


def echo_site(data: pd.DataFrame, findings: Findings) -> None:
    if "latitude" not in data or "longitude" not in data:
        if "x_m" in data and "y_m" in data:
            _echo_projected(data, findings)
        return
    data = data[["latitude", "longitude", "row"]].dropna()
    if data.empty:
        return
    north, east = data["latitude"].to_numpy(), data["longitude"].to_numpy()
    # An actual fix, unlike a mean, stays at the site when that spans the 180th meridian.
    latitude, longitude = (float(np.quantile(v, 0.5, method="lower")) for v in (north, east))
    findings.note(f"The site is at {_angle(latitude, 'NS')} {_angle(longitude, 'EW')}.")
    if 35 < latitude < 62 and 45 < longitude < 105:
        findings.warn(
            "site_position",
            longitude,
            f"{_angle(latitude, 'NS')} {_angle(longitude, 'EW')} is in the middle of Asia. If the "
            "file writes west longitude as positive, set west_positive = true.",
        )
    across = ((east - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    km = _KM_PER_DEGREE * np.hypot(north - latitude, across)
    stray = km > max(50, 30 * np.median(km))
    if stray.any():
        findings.warn(
            "stray_positions",
            km.max(),
            f"The position in {name_rows(data['row'][stray])} is up to {km.max():,.0f} km from "
            "the site. Check for a lost sign or a mistyped digit.",
        )
    below_sixty = (np.abs(north) % 1 < 0.6).all() and (np.abs(east) % 1 < 0.6).all()
    crosses_a_degree = max(np.ptp(np.trunc(north)), np.ptp(np.trunc(east))) > 0
    if below_sixty and crosses_a_degree and len(data) >= 20:
        findings.warn(
            "minutes_as_decimals",
            len(data),
            "No position has decimals of .60 or more, so 44.395 may stand for 44°39.5′. If "
            'so, multiply both columns by 100 and state their `units` as "ddmm".',
        )
    if (north % 1 == 0).all() and (east % 1 == 0).all():
        findings.warn(
            "whole_degrees",
            len(data),
            "Every position is a whole number of degrees. If the minutes are in another column, "
            'put it straight after the degrees and head it "minutes".',
        )


def _echo_projected(data: pd.DataFrame, findings: Findings) -> None:
    x, y = data["x_m"], data["y_m"]
    findings.note(f"The site is at x = {x.median():,.0f} m, y = {y.median():,.0f} m.")
    span = max(x.max() - x.min(), y.max() - y.min())
    if span < 5:
        findings.warn(
            "site_extent",
            span,
            f"The positions span only {span:.2g} m. If they are in kilometres, say so with "
            "`units`; if in degrees, map them to longitude and latitude with `columns`.",
        )


def _angle(degrees: float, letters: str) -> str:
    whole, hundredths = divmod(round(abs(degrees) * 6000), 6000)
    return f"{whole}°{hundredths / 100:05.2f}′{letters[degrees < 0]}"
