import pytest

from tests.market.yahoo.fake import stop_the_clock


@pytest.fixture(autouse=True)
def pauses(monkeypatch, tmp_path):
    return stop_the_clock(monkeypatch, tmp_path)
