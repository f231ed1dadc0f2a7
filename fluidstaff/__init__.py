"""Call-centre staffing under uncertain demand.

>>> centre = fluidstaff.load("centre.toml")  # doctest: +SKIP
>>> fluidstaff.plan(centre).to_frame()  # doctest: +SKIP

The names here are for using fluidstaff; `fluidstaff.kit` has those for writing plugins, and
`fluidstaff.testing` the checks for them. Everything else is private.
"""

import lazy_loader

from fluidstaff.builtin import install as _install_builtin

_install_builtin()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
