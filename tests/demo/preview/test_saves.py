"""Each way in which an editor saves a file is one save."""

from types import SimpleNamespace

import pytest

from ledd.demo.preview.saves import Saves


@pytest.fixture
def path(tmp_path):
    (tmp_path / "target").write_text("old")
    (link := tmp_path / "link").symlink_to("target")
    return link


@pytest.fixture
def saves_within(path):
    clock = SimpleNamespace(now_s=0)
    saves = Saves(str(path), lambda: clock.now_s)

    def count(seconds):
        found = 0
        for _ in range(20 * seconds):
            clock.now_s += 1 / 20
            found += saves.happened()
        return found

    assert count(5) == 0
    return count


def test_a_file_that_is_renamed_over_it(path, saves_within):
    path.with_name("new").write_text("new")
    path.with_name("new").rename(path)
    assert [saves_within(1), saves_within(5)] == [1, 0]


@pytest.mark.parametrize("begin", [lambda path: path.write_text(""), lambda path: path.unlink()])
def test_a_file_that_is_empty_or_gone_counts_only_if_it_stays_so(path, saves_within, begin):
    begin(path)
    assert saves_within(1) == 0
    path.write_text("newer")
    assert saves_within(1) == 1
    begin(path)
    assert saves_within(5) == 1
