import pytest
from capture_files import zipped


@pytest.fixture
def saved(tmp_path):
    """Saves bytes, text or an archive's members, under a name that gives no format away."""

    def save(content, name="capture"):
        content = zipped(content) if isinstance(content, dict) else content
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
