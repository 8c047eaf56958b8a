import pytest


@pytest.fixture
def uncompiled(monkeypatch):
    """Kernels run as Python, where every index is checked."""
    monkeypatch.setenv("DEDUCE_COMPILE", "never")


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setenv("DEDUCE_COMPILE", "always")


@pytest.fixture(params=["uncompiled", "compiled"])
def tier(request):
    request.getfixturevalue(request.param)
