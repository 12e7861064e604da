import pytest
from sample_files import saved

import fastpat as fp


@pytest.fixture
def read(tmp_path):
    """Save some content as a file, and read it."""
    return lambda content, file_name="pattern.txt", **options: fp.read(
        saved(tmp_path, content, file_name), **options
    )
