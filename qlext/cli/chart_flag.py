"""The `--chart` flag."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qlext.core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ChartFlag = Annotated[
    Path | None, typer.Option("--chart", help="Also draw it, in a .png, .svg or .pdf file.")
]


def save_chart(axes: "Axes", path: Path) -> None:
    from matplotlib import pyplot as plt

    figure: Any = axes.figure
    try:
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--chart is {path}; end its name with .png, .svg or .pdf.")
        figure.savefig(path, dpi=130)
    except OSError as problem:
        raise InputError(f"Cannot write {path}: {problem.strerror}.") from None
    finally:
        plt.close(figure)
