"""Where the configuration, claims and tables that come with the package are, and where it keeps its cache."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds the three folders inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

CONF = _ROOT / "conf"
DATA = _ROOT / "data"
VALIDATION = _ROOT / "validation"


def user_cache() -> Path:
    """All that lies here can be computed again."""
    # Unlike pathlib, this does not fail for a user without a home, as in some containers.
    return Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache")) / "neurosim"  # noqa: PTH111
