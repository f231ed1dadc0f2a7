"""Is cross-training worth its premium, and who should learn what?

Compares designs for a synthetic six-class insurer. It stays in the fluid model so as to be
quick; leave out ``fluid_only`` to refine and simulate each design too.
"""

from dataclasses import replace
from pathlib import Path

import fluidstaff

centre = fluidstaff.load(Path(__file__).parent / "centres" / "six-class.toml")

comparison = fluidstaff.compare(centre, fluid_only=True)
print(*comparison.summary, sep="\n")
columns = ["name", "peak_agents", "fluid_cost", "fluid_saving", "break_even_premium"]
print(comparison.to_frame()[columns].round(3).to_string(index=False))

print("\nWere skills free, the share of full flexibility's saving that each design gets:")
free = {"cross_training": {"premium": 0, "slowdown": 0, "hourly_cost": 23}}
without_premium = fluidstaff.compare(replace(centre, tables=centre.tables | free), fluid_only=True)
for name in ("three-teams", "chain", "flexible"):
    print(f"  {name}: {without_premium[name].benefit_share:.0%}")

print("\nThe training to do first:")
search = fluidstaff.search_designs(centre, time_limit_seconds=10)
for move in search.moves:
    print(f"  teach {move.skill} to {move.agents} agents of {move.pool}: saves {move.saving:,.0f}")

fluidstaff.draw_design(comparison.best).savefig("best-design.png")
print("\nWrote best-design.png")
