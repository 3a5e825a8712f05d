"""A document and its charts as one HTML page that needs no other file and runs no script."""

import base64
import io
from collections.abc import Callable, Sequence
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from qlext.report.charts.style import FIGURE_SIZE, styled
from qlext.report.document import Document, Section, styled_cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.7rem; margin-bottom: 1rem; }
h2 { font-size: 1.2rem; margin-top: 2.5rem; padding-bottom: .2rem; border-bottom: 2px solid #0072B2; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1.5rem;
     background: #f3f7fa; padding: 1rem 1.25rem; }
dt { color: #55616d; }
dd { margin: 0; overflow-wrap: anywhere; }
dd:first-of-type { font-weight: 700; }
img { display: block; width: 100%; max-width: 54rem; margin: 1rem 0; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums;
        white-space: nowrap; }
caption { text-align: left; color: #55616d; padding-bottom: .3rem; }
th, td { text-align: right; padding: .15rem .6rem; }
th { border-bottom: 1px solid #8894a0; }
th:first-child, td:first-child { text-align: left; }
tbody tr:nth-child(even) { background: #f3f7fa; }
summary { cursor: pointer; color: #0072B2; }
li { color: #55616d; }
@media (max-width: 40rem) { dl { grid-template-columns: 1fr; } }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONG_TABLE = 12  # rows, beyond which a table starts folded


class Chapter(NamedTuple):
    """`charts` each draw on the axes they are given."""

    heading: str
    charts: Sequence[Callable[["Axes"], object]] = ()
    sections: Sequence[Section] = ()


def to_html(document: Document, chapters: Sequence[Chapter]) -> str:
    """The document's title, facts and notes around the chapters. All text is escaped."""
    facts = "".join(f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in document.facts)
    body = [f"<h1>{escape(document.title)}</h1>", f"<dl>{facts}</dl>"]
    for chapter in chapters:
        body += [
            f"<h2>{escape(chapter.heading)}</h2>",
            *map(_image, chapter.charts),
            *map(_table, chapter.sections),
        ]
    if document.notes:
        body += ["<h2>Notes</h2><ul>", *(f"<li>{escape(note)}</li>" for note in document.notes), "</ul>"]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>{escape(document.title)}</title><style>{_STYLE}</style>"
    )
    return "\n".join(
        ["<!doctype html>", f'<html lang="en"><head>{head}</head><body>', *body, "</body></html>\n"]
    )


def _image(chart: Callable[["Axes"], object]) -> str:
    from matplotlib.figure import Figure  # not pyplot, which would want a screen and keep the figure

    figure, picture = Figure(figsize=FIGURE_SIZE, layout="constrained"), io.BytesIO()
    chart(axes := styled(figure.subplots()))
    figure.savefig(picture, format="png", dpi=160, metadata={"Software": None})
    source = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(axes.get_title())}" src="data:image/png;base64,{source}">'


def _table(section: Section) -> str:
    headings, rows = styled_cells(section)

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = f"<thead>{line(headings, 'th')}</thead><tbody>{''.join(line(row, 'td') for row in rows)}</tbody>"
    if len(rows) <= _LONG_TABLE:
        return f'<div class="table"><table><caption>{escape(section.title)}</caption>{body}</table></div>'
    summary = f"<summary>{escape(section.title)}: {len(rows)} rows</summary>"
    return f'<details>{summary}<div class="table"><table>{body}</table></div></details>'
