"""``fluidstaff evaluate``."""

from fluidstaff.cli import options


def evaluate(
    centre_file: options.CentreArgument,
    staff: options.Staff = None,
    plan_file: options.PlanFile = None,
    out: options.Out = None,
    solver: options.Solver = None,
    seed: options.Seed = 0,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Give the fluid cost of a staffing of your own."""
    import fluidstaff
    from fluidstaff.cli.common import check_outputs, hand_over, parse_staff, working
    from fluidstaff.output.terminal.plan_text import print_evaluation

    with working(plugin):
        centre = fluidstaff.load(centre_file)
        files = check_outputs(out, None, [centre, plan_file])
        result = fluidstaff.evaluate(
            centre, parse_staff(staff, plan_file), solver=solver, seed=seed
        )
    hand_over(result, print_evaluation, as_json=as_json, files=files, inputs=[plan_file])
