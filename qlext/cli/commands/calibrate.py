"""`qlext calibrate`: fit a model to market prices."""

import typer

calibrate_app = typer.Typer(help="Fit a model to market prices.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(calibrate_app, name="calibrate")
