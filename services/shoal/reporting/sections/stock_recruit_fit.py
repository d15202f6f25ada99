"""A stock-recruit curve, its residuals and the spread of its bootstrap estimates."""

from shoal.reporting import figures
from shoal.reporting.blocks import Block, Picture, Report, Section, Table, Text
from shoal.runtime.artefacts import Stored
from shoal.v1.recruitment_pb2 import StockRecruitRequest


def section(result: Stored, report: Report) -> Section:
    fitted, curve, curves = (result.table(name) for name in ("fitted", "curve", "curves"))
    level = f"{100 * result.request(StockRecruitRequest).confidence:g}%"
    figure, (left, right) = figures.panels(1, 2, height=3.1)
    left.fill_between(curve["stock"], curve["lower"], curve["upper"], alpha=0.2, linewidth=0)
    left.plot(curve["stock"], curve["recruits"])
    left.plot(fitted["stock"], fitted["recruits"], "o", color=figures.GREY, markersize=3.5)
    left.set(xlabel="Spawning stock", ylabel="Recruits", ylim=(0, 1.1 * fitted["recruits"].max()))
    left.set_xlim(left=0)
    right.bar(fitted["year"], fitted["residual"])
    right.set(xlabel="Year of spawning", ylabel="Log residual")
    figures.whole_years(right)
    chosen, best = curves[curves["chosen"]].iloc[0], curves.sort_values("aicc").iloc[0]
    name = chosen["curve"].title()
    standing = (
        "has the lowest AICc of the curves compared"
        if best["chosen"]
        else f'is {chosen["aicc_difference"]:.1f} in AICc behind the best, "{best["curve"]}"'
    )
    blocks: list[Block] = [
        Text(f"The {name} curve, fitted to {len(fitted)} years, {standing}.", lead=True),
        Picture(figure, f"Median recruitment with its {level} interval, and the residuals."),
        Table(result.table("parameters"), f"Parameters, with {level} bootstrap limits"),
        Table(curves, "The curves compared", folded=True),
    ]
    return Section("Stock and recruitment", blocks)
