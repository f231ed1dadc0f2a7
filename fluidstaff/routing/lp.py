from fluidstaff.routing.static import Priority


class SharedLP(Priority):
    """Route by the fluid LP."""


class DedicatedLP(Priority):
    """Route by the fluid LP."""
