"""`shoal run`."""

from pathlib import Path
from typing import Annotated

import typer

from shoal.cli import flags


def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write the report, tables and figures.")
    ] = Path("out"),
    language: flags.Language = "en",
    store: flags.Store = None,
    server: flags.Server = None,
    workers: flags.Workers = None,
    ray: flags.Ray = None,
    shard_size: flags.ShardSize = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop any step that takes longer.")
    ] = None,
) -> None:
    """Run a study, and write its tables and its report.

    Exit status: 0 done; 2 bad input; 3 results written, but a check failed; 1 anything else.
    """
    from shoal.cli import display
    from shoal.client import outputs, running
    from shoal.client.study import read_study
    from shoal.runtime import rules
    from shoal.runtime.settings import Settings

    settings = Settings(workers=workers, ray_address=ray, shard_size=shard_size)
    plan = read_study(study)
    with flags.connected(server, store, settings, time_limit) as transport:
        results, report = running.run_study(transport, plan, out, display.progress, language)
        display.title(plan.title)
        assert report is not None
        display.summary([*results.items(), ("(report)", report)])
        display.notes({name: results[name] for name in plan.data})
        used = {each.name for step in plan.steps.values() for each in rules.inputs(step)}
        for name in plan.steps:
            if name not in used or results[name].kind == "decision-table":
                for table in running.headline_tables(results[name]):
                    display.table(results[name], table, label=name)
    display.findings(results)
    print(f"\nReport: {(out / outputs.REPORT).absolute()}\nTables: {out.absolute()}")
    if any(result.failed_checks for result in results.values()):
        raise typer.Exit(3)
