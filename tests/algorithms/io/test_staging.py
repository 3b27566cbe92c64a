import errno
import os

import pytest
from heliomap.algorithms.io.staging import StagedFile
from heliomap.core.messages import InputError


def test_the_folder_has_the_permissions_of_any_other(tmp_path):
    (tmp_path / "usual").mkdir()
    staged = StagedFile(tmp_path / "new" / "map.tif")
    assert staged.path.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_an_earlier_output_stays_until_the_commit(tmp_path):
    target = tmp_path / "map.tif"
    target.write_text("old")
    staged = StagedFile(target)
    staged.path.write_text("new")
    assert target.read_text() == "old"
    staged.commit()
    assert (target.read_text(), list(tmp_path.iterdir())) == ("new", [target])


def test_an_output_that_cannot_be_replaced_is_refused_before_the_work(tmp_path, monkeypatch):
    def as_on_windows(*_):
        raise PermissionError(errno.EACCES, "The file is being used by another process")

    target = tmp_path / "map.tif"
    target.write_text("old")
    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(InputError, match="close it in other programs"):
        StagedFile(target)
    assert list(tmp_path.iterdir()) == [target]
