import pytest

from fixsql._formats import read_model
from fixsql._runtime.errors import ModelError


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file with the given extension."""

    def read(extension, content, format=None):
        path = tmp_path / f"model.{extension}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model(path, format)

    return read


@pytest.fixture
def refusal(read):
    """The error that such a file gets."""

    def refusal(extension, content):
        with pytest.raises(ModelError) as caught:
            read(extension, content)
        assert caught.value.file
        return caught.value

    return refusal
