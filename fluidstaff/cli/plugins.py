"""``fluidstaff plugins``."""

from fluidstaff.cli import options


def plugins(plugin: options.Plugins = None, as_json: options.Json = False) -> None:
    """List the components, and who provides them."""
    from fluidstaff.cli.common import hand_over, working
    from fluidstaff.output.views.plugins import Catalogue

    with working(plugin):
        catalogue = Catalogue.of_plugins_in_use()
    hand_over(catalogue, as_json=as_json)
