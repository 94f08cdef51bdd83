"""Where the configuration, claims and tables that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds the three folders inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

CONF = _ROOT / "conf"
DATA = _ROOT / "data"
VALIDATION = _ROOT / "validation"
