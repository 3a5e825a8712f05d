from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from qlext.cli.engine_flags import ChosenEngine, engine_from_flags
from qlext.cli.flags import ExcludeFlag, flag_groups, percent
from qlext.cli.model_flags import model_notes
from qlext.cli.output import Format, FormatFlag, show
from qlext.cli.progress import progress_bar
from qlext.cli.read_flags import read_options_from_flags
from qlext.core.errors import InputError
from qlext.history.day import contract_terms
from qlext.history.run import run_history
from qlext.history.workers import dask_executor
from qlext.io.repo_history import read_repo_history
from qlext.io.table import ReadOptions
from qlext.report.history import history_document


@flag_groups(engine=engine_from_flags, options=read_options_from_flags)
def history(
    contracts: Annotated[str, typer.Argument(help="Codes, or roots for the front contract, as in ZN,ZB.")],
    folder: Annotated[Path, typer.Argument(help="Price files, each with its date in its name.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write to, or to resume.")],
    engine: ChosenEngine,
    options: ReadOptions,
    repo: Annotated[str | None, typer.Option("--repo", help="One rate for every day, as 4.9%.")] = None,
    repo_file: Annotated[
        Path | None, typer.Option("--repo-file", help="Columns date,repo, in percent.")
    ] = None,
    terms: Annotated[Path | None, typer.Option("--terms", help="The Treasury's auction list.")] = None,
    exclude: ExcludeFlag = None,
    pattern: Annotated[str, typer.Option("--pattern", help="Which files to take, as in 'crsp_*'.")] = "*",
    workers: Annotated[int | None, typer.Option("--workers", help="One for each core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option("--scheduler", help="A Dask scheduler's address.")] = None,
    form: FormatFlag = Format.TABLE,
) -> None:
    """Value contracts over a folder of daily price files."""
    names, rate = contracts.upper().split(","), None if repo is None else percent(repo, "--repo")
    rates = (
        None
        if repo_file is None
        else read_repo_history(
            repo_file, options=ReadOptions(day_first=options.day_first, rate_unit=options.rate_unit)
        )
    )
    with ExitStack() as stack:
        executor, count = stack.enter_context(dask_executor(scheduler)) if scheduler else (None, workers)
        found = run_history(
            names,
            folder,
            engine,
            output=output,
            repo=rate,
            repo_by_day=rates,
            terms=terms,
            options=options,
            exclude=exclude or (),
            pattern=pattern,
            workers=workers or count,
            executor=executor,
            progress=stack.enter_context(progress_bar("Valuing days")),
        )
    document = history_document(found, str(output))
    notes = dict.fromkeys(
        note for name in names for note in model_notes(engine.model, contract_terms(name.strip()))
    )
    show(replace(document, notes=[*notes, *document.notes]), form)
    if found.results.empty:
        raise InputError(f"No day could be valued. The first reason: {found.failures['reason'].iloc[0]}")


def register(app: typer.Typer) -> None:
    app.command()(history)
