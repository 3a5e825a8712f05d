"""How documents name the quotes that were crossed, stale or missing."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from qlext.report.document import Section


def problem_notes(problems: Mapping[str, str]) -> list[str]:
    """A line for each kind of problem, with every name that has it."""
    names = defaultdict(list)
    for name, problem in problems.items():
        names[problem].append(name)
    return [f"{problem[0].upper()}{problem[1:]}: {', '.join(each)}." for problem, each in names.items()]


def problem_section(problems: pd.DataFrame) -> list[Section]:
    return [Section("problems", problems, title="Quotes with problems")] if len(problems) else []
