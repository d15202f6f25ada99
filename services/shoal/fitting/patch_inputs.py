"""A hit matrix and its catches, joined tow by tow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shoal.runtime.artefacts import Stored
from shoal.runtime.context import Context
from shoal.science.arrays import Floats
from shoal.science.depletion.hit_estimate import Doubt
from shoal.science.depletion.hit_matrix import HitMatrix
from shoal.science.depletion.patch import Patch
from shoal.science.depletion.tow_names import name_tows, require_same_tows
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say
from shoal.v1.depletion_pb2 import PatchRequest
from shoal.v1.spatial_pb2 import SMOOTHING_NONE, HitMatrixRequest


@dataclass(frozen=True)
class PatchInputs:
    tows: list[str]
    patch: Patch
    smoothed: bool
    """Whether smoothing was asked for."""
    recorded: HitMatrix | None
    """The matrix of the tracks as recorded, if smoothing changed them."""
    doubt: Doubt
    setup_tows: pd.DataFrame | None
    notes: list[Phrase]


def read_inputs(request: PatchRequest, context: Context) -> PatchInputs:
    hits, catches = context.load(request.hit_matrix), context.load(request.catches)
    matrix, data = hits.table("hit_matrix"), catches.table("data").set_index("tow")
    uncounted = list(request.uncounted_tows)
    if unknown := [name for name in uncounted if name not in set(matrix["tow"])]:
        raise BadInput(Problem(f"there is no track for {name_tows(unknown)}.", "uncounted_tows"))
    counted = ~matrix["tow"].isin(uncounted).to_numpy()
    tows, data = list(matrix["tow"][counted]), data.drop(uncounted, errors="ignore")
    source = hits.request(HitMatrixRequest)
    tracks = context.load(source.tracks).where()
    remedy = "Add the catch, even if it was 0, or list the tow under uncounted_tows."
    require_same_tows(tows, tracks, data.index, catches.where(), remedy)
    data = data.loc[tows]

    notes = []
    if uncounted:
        notes.append(say("The catch of {tows} was not used.", tows=name_tows(uncounted)))
    catch = _numbers_caught(data, catches, notes)
    selectivity = _selectivity(request, data, notes)
    gamma = hits.statistics()["gamma"]

    def as_matrix(table: pd.DataFrame) -> HitMatrix:
        shares = np.ascontiguousarray(table.filter(regex=r"^hit_\d+$").to_numpy(float))
        rows = HitMatrix(shares, table["area_swept_m2"].to_numpy(float), gamma).of_tows(counted)
        return rows if selectivity is None else rows.for_selectivity(selectivity)

    versions = {}
    if hits.has_table("alternatives"):
        groups = hits.table("alternatives").groupby("version", sort=False)
        versions = {str(version): as_matrix(table) for version, table in groups}
    recorded, straightened = versions.pop("recorded", None), versions.pop("straightened", None)
    return PatchInputs(
        tows,
        Patch(catch, as_matrix(matrix)),
        source.smoothing != SMOOTHING_NONE,
        recorded,
        Doubt(tuple(versions.values()), straightened),
        context.load(request.setup_tows).table("data") if request.setup_tows else None,
        notes,
    )


def _numbers_caught(data: pd.DataFrame, catches: Stored, notes: list[Phrase]) -> Floats:
    if "catch" in data:
        if "bushels" in data:
            notes.append(
                say("The catches are given as counts and as bushels; the counts were used.")
            )
        return data["catch"].to_numpy(float, copy=True)
    count = data["count_per_bushel"]
    if (missing := count.isna() & (data["bushels"] > 0)).any():
        if count.isna().all():
            message = "No tow has a count per bushel. Give at least one."
            raise BadInput(Problem(message, catches.where("count_per_bushel")))
        notes.append(
            say(
                "The mean count per bushel, {mean:.1f}, was used for {tows}.",
                mean=count.mean(),
                tows=name_tows(list(data.index[missing])),
            )
        )
    return (data["bushels"] * count.fillna(count.mean())).fillna(0).to_numpy(float, copy=True)


def _selectivity(request: PatchRequest, data: pd.DataFrame, notes: list[Phrase]) -> Floats | None:
    if "selectivity" in data and request.HasField("selectivity"):
        advice = "is also a column of the catches. Give it in one place only."
        raise BadInput(Problem(advice, "selectivity"))
    if "selectivity" in data:
        selectivity = data["selectivity"].to_numpy(float)
    elif request.HasField("selectivity"):
        selectivity = np.full(len(data), request.selectivity)
    else:
        return None
    if len(selectivity):
        notes.append(
            say(
                "Efficiency is for fully selected animals. Those counted were caught with "
                "{mean:.2g} times that probability, and density is theirs.",
                mean=selectivity.mean(),
            )
        )
    return selectivity
