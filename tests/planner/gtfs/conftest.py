import pytest

from railmaint_planner.gtfs.traffic import read_traffic

from .feeds import WEDNESDAY, zipped


@pytest.fixture
def count(tmp_path):
    def count(feed, between=("Birch", "Cedar"), day=WEDNESDAY, **options):
        (tmp_path / "feed.zip").write_bytes(feed if isinstance(feed, bytes) else zipped(feed))
        return read_traffic(tmp_path / "feed.zip", between, day, **options)

    return count
