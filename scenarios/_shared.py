"""Where the scripts find real market files and put their charts."""

import os
from pathlib import Path


def market_file(name: str) -> Path | None:
    """A real file from the folder that QLEXT_MARKET_DATA names, or None if it is not there."""
    folder = os.environ.get("QLEXT_MARKET_DATA")
    return Path(folder, name) if folder and Path(folder, name).exists() else None


def save_chart(axes, name: str) -> None:
    """Write the figure that holds `axes` to `output/` under the working folder."""
    from matplotlib import pyplot as plt

    path = Path("output", name)
    path.parent.mkdir(exist_ok=True)
    axes.figure.savefig(path, dpi=130, bbox_inches="tight")
    plt.close(axes.figure)
    print(f"Chart: {path}")
