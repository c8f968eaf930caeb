import pytest


@pytest.fixture
def file(tmp_path):
    def holding(content):
        path = tmp_path / "graph"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return holding
