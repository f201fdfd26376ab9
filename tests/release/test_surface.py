"""Nothing that a release offered to programs may go."""

from pathlib import Path

from tests.release.surface import offered


def test_all_that_was_released_is_still_offered(monkeypatch):
    monkeypatch.delenv("RISKOPT_WEBHOOK_URL", raising=False)
    records = list(Path(__file__).parent.glob("*.txt"))
    released = {line for record in records for line in record.read_text().splitlines()}
    assert released
    assert sorted(released - offered()) == []
