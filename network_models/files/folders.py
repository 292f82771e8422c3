"""Where Clearwell keeps things for its user."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Records, certificates and other things worth keeping. It may not exist yet."""
    return Path(os.environ.get("CLEARWELL_DATA") or platformdirs.user_data_dir("clearwell", appauthor=False))


def cache_folder() -> Path:
    """Things that can be worked out again. It may not exist yet."""
    return Path(
        os.environ.get("CLEARWELL_CACHE") or platformdirs.user_cache_dir("clearwell", appauthor=False)
    )
