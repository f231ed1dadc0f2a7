"""Regenerate Tables 1 to 6 and Figures 3 and 4 of Harrison and Zeevi (2005).

    python examples/paper/reproduce.py [--days 200] [--out out/paper]

Writes tables.md, with the printed values in brackets beside ours, figure3.png and figure4.png.
"""

import argparse
import tomllib
from dataclasses import replace
from pathlib import Path

import fluidstaff

HERE = Path(__file__).parent
PRINTED = tomllib.loads((HERE / "printed.toml").read_text())


def centres():
    single, constant, two_pools, wandering = (
        fluidstaff.load(HERE.parent / "centres" / f"paper-{name}.toml")
        for name in ("single", "constant", "two-pool", "autoregressive")
    )
    flat = {"calls_per_minute": {"standard": 60, "premium": 28.75}}
    flat_demand = replace(wandering.demand, options=wandering.demand.options | flat)
    return {
        "variable": single,
        "constant": constant,
        "one-pool": replace(two_pools, pools=two_pools.pools[1:]),
        "two-pools": two_pools,
        "nonstationary": wandering,
        "stationary": replace(wandering, demand=flat_demand),
    }


def markdown(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def optima_table(number, cases, days):
    """The fluid optimum, and the refined plan as the optimum of the simulated centre."""
    rows, effort = [], {"budget": 30_000 * days, "check_days": days}
    for case, printed in PRINTED[f"table{number}"].items():
        centre = replace(cases[case], tables={"refinement": effort})
        fluid, refined = (fluidstaff.plan(centre, fluid_only=only) for only in (True, False))
        simulated = refined.simulated
        for method, plan, lost, error in (
            ("simulated", refined, simulated.abandonment.mean, simulated.total.half_width),
            ("fluid", fluid, fluid.fluid.abandonment, fluid.fluid.sampling_error),
        ):
            agents, *costs = printed[method]
            ours = (plan.fluid.personnel, lost, plan.fluid.personnel + lost)
            sizes = [", ".join(map(str, pools)) for pools in (plan.to_frame()["agents"], agents)]
            cells = [f"{own:,.0f} [{theirs:,}]" for own, theirs in zip(ours, costs, strict=True)]
            half_width = f"± {error:,.0f}" if error else ""
            rows.append([case, method, f"{sizes[0]} [{sizes[1]}]", *cells, half_width])
    header = ["Case", "Method", "Agents", "Personnel", "Abandonment", "Total", "Our error"]
    return markdown(f"Table {number}: optimal staffing", header, rows)


def grid_tables(number, centre, days):
    """Total cost at each of the paper's pairs of pool sizes, all on the same calls."""
    printed = PRINTED[f"table{number}"]
    firsts, seconds = printed["specialists"], printed["flexible"]
    staffings = [{"specialists": one, "flexible": two} for one in firsts for two in seconds]
    points = fluidstaff.cost_curve(centre, staffings, days=days).points
    error = max(point.simulated.half_width for point in points)
    header = ["Specialists", *(f"{agents} flexible" for agents in seconds)]
    for method, note in (("simulated", f" (± {error:,.0f} at most)"), ("fluid", "")):
        if method in printed:
            ours = iter(point.fluid if method == "fluid" else point.cost for point in points)
            rows = [
                [str(agents), *(f"{next(ours):,.0f} [{cost:,.0f}]" for cost in costs)]
                for agents, costs in zip(firsts, printed[method], strict=True)
            ]
            yield markdown(f"Table {number}: {method} total cost{note}", header, rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=200, help="simulated days for each figure")
    parser.add_argument("--out", type=Path, default=Path("out/paper"))
    arguments = parser.parse_args()
    days, cases = arguments.days, centres()
    arguments.out.mkdir(parents=True, exist_ok=True)

    def tables():
        yield optima_table(1, cases, days)
        yield optima_table(2, cases, days)
        for number, case in ((3, "two-pools"), (4, "nonstationary"), (5, "stationary")):
            yield from grid_tables(number, cases[case], days)
        yield optima_table(6, cases, days)

    finished = []
    for table in tables():
        print(table, flush=True)
        finished.append(table)
    (arguments.out / "tables.md").write_text("\n".join(finished), encoding="utf-8")
    for number, case, agents in (
        (3, "variable", range(90, 141, 2)),
        (4, "constant", range(90, 121)),
    ):
        curve = fluidstaff.cost_curve(cases[case], agents, days=days)
        figure = fluidstaff.chart(curve, "cost_curve")
        figure.savefig(arguments.out / f"figure{number}.png", dpi=110)


if __name__ == "__main__":
    main()
