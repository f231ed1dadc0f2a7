"""Call-centre staffing under uncertain demand.

>>> centre = fluidstaff.load("centre.toml")  # doctest: +SKIP
>>> fluidstaff.plan(centre).to_frame()  # doctest: +SKIP

The names here are for using fluidstaff; `fluidstaff.kit` has those for writing plugins, and
`fluidstaff.testing` the checks for them. Everything else is private.
"""

import lazy_loader

from fluidstaff import builtin as _builtin
from fluidstaff import registry as _registry

# Given from above, since the built-in components themselves use the registry.
_registry.Registry.builtin = _builtin

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
