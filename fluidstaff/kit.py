"""The plugin author's toolkit: what components are given, what they return, and helpers."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub("fluidstaff", __file__)
