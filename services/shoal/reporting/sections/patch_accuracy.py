"""The accuracy of depletion estimates, by hit matrix and by design."""

import numpy as np
import pandas as pd

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored

_KEYS = {"tows": "Tows", "tow_spacing_m": "Tow spacing (m)", "fix_spacing_m": "Fix spacing (m)"}
_PARAMETERS = ("density", "efficiency")
_QUANTILES = {f"q{share:02}": f"{share}%" for share in (5, 10, 25, 75, 90, 95)}


def section(result: Stored, report: Report) -> Section:
    errors, designs = result.table("relative_errors"), result.table("designs")
    deviance = result.table("deviance")
    blocks: list[Block] = []
    if len(designs) > 1:
        blocks += [
            _best_design(designs),
            _designs(designs),
            Table(_plain(designs), "Each design, with smoothed tracks in realistic conditions"),
        ]
    elif len(designs):
        accuracy = result.table("accuracy")
        blocks += [
            _bias(accuracy),
            _boxes(errors),
            Table(_plain(accuracy), "Relative errors in realistic conditions"),
        ]
    drivers = deviance[deviance["significant"].astype(bool)].drop(columns="significant")
    blocks += [
        Table(drivers, "What drives error: terms that explain 5% or more", len(designs) > 1),
        Table(deviance, "The deviance tables in full", folded=True),
        Table(errors, "Quantiles of relative error, with Monte Carlo errors", True, _QUANTILES),
    ]
    return Section("Accuracy of the Patch model", blocks)


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Narrow enough for the page. The folded table of quantiles has what this leaves out."""
    return table.loc[:, ~table.columns.str.contains("_se|experiments|failed")]


def _bias(accuracy: pd.DataFrame) -> Text:
    medians = accuracy.set_index(["position_error", "hit_matrix"])["density_median"].dropna()
    cases = {
        ("off", "new"): "without position error",
        ("on", "new"): "with it",
        ("on", "smoothed"): "with it smoothed away",
    }
    found = [f"{medians[case]:+.0%} {words}" for case, words in cases.items() if case in medians]
    return Text(f"The median error of density is {', '.join(found) or 'unknown'}.", lead=True)


def _best_design(designs: pd.DataFrame) -> Text:
    sentences = []
    for parameter in _PARAMETERS:
        best = designs.sort_values(f"{parameter}_iqr").iloc[0]
        phrases = ("{:g} tows", "lines {:g} m apart", "fixes every {:g} m")
        design = [
            p.format(best[k]) for k, p in zip(_KEYS, phrases, strict=True) if pd.notna(best[k])
        ]
        sentences.append(
            f"{parameter.capitalize()} is most precise with {', '.join(design)} "
            f"(IQR {best[f'{parameter}_iqr']:.2f})."
        )
    return Text(" ".join(sentences), lead=True)


def _boxes(errors: pd.DataFrame) -> Picture:
    shown = errors[(errors["conditions"] == "realistic") & (errors["position_error"] != "either")]
    figure, panels = figures.panels(columns=2, height=2.8)
    for axes, parameter in zip(panels, _PARAMETERS, strict=True):
        rows = shown[shown["parameter"] == parameter]
        place = -np.arange(len(rows))
        colours = [figures.RED if on == "on" else figures.BLUE for on in rows["position_error"]]
        axes.axvline(0, color="black", linewidth=0.8)
        axes.hlines(place, rows["q05"], rows["q95"], colours, linewidth=1)
        axes.hlines(place, rows["q25"], rows["q75"], colours, linewidth=8)
        axes.plot(rows["median"], place, "|", color="white", markersize=8, markeredgewidth=2)
        labels = "error " + rows["position_error"] + ", " + rows["hit_matrix"]
        axes.set_yticks(place, labels if axes is panels[0] else [""] * len(rows))
        axes.set(xlabel=f"Relative error of {parameter}")
        axes.set_xlim(right=min(axes.get_xlim()[1], 2))
    return Picture(figure, "Medians, quartiles and 5% to 95% ranges, in realistic conditions.")


def _designs(designs: pd.DataFrame) -> Picture:
    across, *others = [key for key in _KEYS if designs[key].nunique() > 1]
    lines = designs.groupby(others) if others else [((), designs)]
    figure, panels = figures.panels(columns=2, height=3.2)
    for axes, parameter in zip(panels, _PARAMETERS, strict=True):
        for values, line in lines:
            rows = line.sort_values(across)
            label = ", ".join(f"{_KEYS[k]} {v:g}" for k, v in zip(others, values, strict=True))
            iqr, se = rows[f"{parameter}_iqr"], rows[f"{parameter}_iqr_se"]
            axes.errorbar(rows[across], iqr, 2 * se, marker="o", markersize=3, label=label)
        axes.set(xlabel=_KEYS[across], ylabel=f"IQR of error in {parameter}")
        axes.set_ylim(0, min(axes.get_ylim()[1], 2))
    if others:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return Picture(figure, "Precision by design; lower is better. Bars are two Monte Carlo errors.")
