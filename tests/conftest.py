import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("NEUROSIM_TEST_DATA")
    if not folder:
        pytest.skip("set NEUROSIM_TEST_DATA to the folder that holds the real recordings")
    assert Path(folder).is_dir(), f"NEUROSIM_TEST_DATA={folder} is not a folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def atlas_path(real_data):
    return real_data / "mni-open-ieeg-atlas"


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
