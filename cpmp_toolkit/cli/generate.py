"""The command `cpmp generate` writes a random instance."""

from __future__ import annotations

from pathlib import Path

import click

from cpmp_instances.errors import InputError
from cpmp_toolkit.cli.output_options import one_output_option
from cpmp_toolkit.cli.terminal import say

BENCHMARK_EXTENSIONS = (".txt", ".dat", "")


@click.command()
@click.option("-n", type=int, required=True, metavar="N", help="How many customers. Each is also a candidate site.")
@click.option("-p", type=int, required=True, metavar="P", help="How many sites to open.")
@click.option("--seed", type=int, default=0, show_default=True, metavar="S", help="The same seed gives the same file.")
@click.option(
    "--layout",
    type=click.Choice(["uniform", "clustered"]),
    default="uniform",
    show_default=True,
    help="Evenly over a square, or in towns of uneven size.",
)
@click.option(
    "--fill", type=float, default=0.85, show_default=True, metavar="SHARE", help="Total demand over what p sites hold."
)
@one_output_option("Write .txt or .dat (the `n p` format), or .csv.")
def generate(n: int, p: int, seed: int, layout: str, fill: float, output: Path) -> None:
    """Make a random instance that is sure to be feasible."""
    from cpmp_instances import generator
    from cpmp_toolkit.outputs.atomic import check_writable, write_text

    as_table = output.suffix.lower() == ".csv"
    if not as_table and output.suffix.lower() not in BENCHMARK_EXTENSIONS:
        raise InputError(f"{output}: {output.suffix} is no format that generate writes. Use .txt, .dat or .csv.")
    check_writable(output)
    instance = generator.generate(n, p, seed=seed, layout=layout, fill=fill)
    write_text(output, generator.as_csv_text(instance) if as_table else generator.as_benchmark_text(instance))
    capacity = instance.capacities[0]
    filled = instance.demands.sum() / (p * capacity)
    say(f"Wrote {output}: n = {n:,}, p = {p:,}, capacity {capacity:,.0f}, {filled:.1%} full.")
    if as_table:
        say(f"A table does not hold p. Solve it with -p {p}.")
