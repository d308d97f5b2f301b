"""Store files in DNA with EC D-LOCO codes, and get them back from raw sequencer output.

The names in `__all__`, which `__init__.pyi` lists, are the public API; the modules behind them may change. They load on
first use, so that the command line starts at once.
"""

import lazy_loader

__version__ = "1.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
