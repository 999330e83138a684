"""Exact answers to how many bit errors a decoder is sure to correct in an LDPC code.

Only the names in `__all__` are public. They load on first use, so that importing is quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
