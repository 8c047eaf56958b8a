import pytest


@pytest.fixture(autouse=True, params=["always", "never"], ids=["compiled", "python"])
def tier(request, monkeypatch):
    """Every algorithm is tested as machine code, and as the plain Python that small inputs get."""
    monkeypatch.setenv("DEDUCE_COMPILE", request.param)
