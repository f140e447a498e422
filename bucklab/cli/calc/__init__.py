"""`bucklab calc`: each command hands its options, by name, to the function of `bucklab.calc` that it stands for."""

import typer

from bucklab.cli.calc import commands


def register(app: typer.Typer) -> None:
    """Adds this module's commands."""
    calc = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    calc.command("ltb")(commands.ltb)
    calc.command("rig")(commands.rig)
    calc.command("beam")(commands.beam)
    calc.command("design")(commands.design)
    calc.command("strength")(commands.strength)
    calc.command("column")(commands.column)
    calc.command("shear-lag")(commands.shear_lag)
    calc.command("bracing")(commands.bracing)
    calc.command("section")(commands.section_properties)
    app.add_typer(calc, name="calc", help="Calculators. Bare numbers are mm, kN, kN·m and MPa; units such as 7m work.")
