"""The document of a history run."""

from qlext.history.store import History
from qlext.report.document import Document, Section, Style


def history_document(history: History, output: str) -> Document:
    results, failures = history.results, history.failures
    columns: dict[str, tuple[str, Style]] = {
        str(name): (str(name).replace("_", " "), ".4f" if results[name].dtype == float else "")
        for name in results
        if name != "error_estimate"
    }
    return Document(
        title=f"History in {output}",
        facts=[
            ("Days with results", str(results["date"].nunique())),
            ("Days valued in this run", str(history.computed)),
            ("Failures", str(len(failures))),
        ],
        values={
            "computed": history.computed,
            "skipped": history.skipped,
            "failures": failures.to_dict("records"),
        },
        sections=[Section("results", results, columns)],
        notes=[
            *(
                f"Failed: {date} {contract or source}: {reason}"
                for date, source, contract, reason in failures.values
            ),
            *(f"Warning: {date}: {warning}" for date, warning in history.warnings.values),
            *(f"Skipped, with no date in its name: {name}" for name in history.skipped),
        ],
    )
