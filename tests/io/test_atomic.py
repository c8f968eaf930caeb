import errno
import os
import sys
import threading

import pytest

from dunes_cli import InputError
from dunes_cli.io.atomic import all_or_none, atomic_output, check_outputs, refuse_terminal


@pytest.fixture(params=["nameless draft", "hidden draft"])
def earlier(tmp_path, monkeypatch, request):
    if request.param == "hidden draft":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "result"
    path.write_bytes(b"earlier")
    return path


def write(path, then=None):
    with atomic_output(path) as file:
        file.write(b"later")
        if then is not None:
            raise then


def test_the_earlier_file_stays_until_the_end_and_keeps_its_mode(earlier):
    earlier.chmod(0o640)
    with atomic_output(earlier) as file:
        file.write(b"later")
        file.flush()
        assert earlier.read_bytes() == b"earlier"
    assert (earlier.read_bytes(), earlier.stat().st_mode & 0o777) == (b"later", 0o640)
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_full_disk_names_the_file_and_leaves_the_earlier_one(earlier):
    with pytest.raises(OSError, match="result"):
        write(earlier, then=OSError(errno.ENOSPC, "No space left on device"))
    assert [path.read_bytes() for path in earlier.parent.iterdir()] == [b"earlier"]


def test_a_link_is_followed(earlier):
    link = earlier.with_name("link")
    link.symlink_to(earlier)
    write(link)
    assert (link.is_symlink(), earlier.read_bytes()) == (True, b"later")


def test_a_named_pipe_is_written_directly(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=write, args=[pipe])
    writer.start()
    assert (pipe.read_bytes(), pipe.is_fifo()) == (b"later", True)
    writer.join()


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_output_may_not_be_an_input(earlier, link):
    link(earlier, earlier.with_name("link"))
    with pytest.raises(InputError, match="also an input"):
        check_outputs([str(earlier.with_name("link"))], [None, str(earlier)])


def test_an_output_may_not_be_redirected_input(earlier, monkeypatch):
    with earlier.open() as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        with pytest.raises(InputError, match="also an input"):
            check_outputs([str(earlier)], ["-"])


@pytest.mark.parametrize(
    ("outputs", "message"),
    [(["a", "./a"], "two outputs"), (["no/a"], "does not exist"), (["."], "is a folder")],
)
def test_impossible_outputs_are_refused(tmp_path, monkeypatch, outputs, message):
    monkeypatch.chdir(tmp_path)
    check_outputs(["a", "b", None, "-", os.devnull], ["c", "-"])
    with pytest.raises(InputError, match=message):
        check_outputs(outputs, [])


def test_binary_never_goes_to_a_terminal(monkeypatch):
    refuse_terminal("-")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    refuse_terminal("file")
    with pytest.raises(InputError, match="terminal"):
        refuse_terminal("-")


@pytest.mark.parametrize(
    ("error", "contents"),
    [(OSError(errno.ENOSPC, "No space"), [b"earlier"]), (BrokenPipeError(), [b"later", b"later"])],
)
def test_a_failure_of_the_last_output_undoes_the_others_but_a_closed_pipe_does_not(
    earlier, error, contents
):
    def write_three():
        with all_or_none():
            write(earlier)
            write(earlier.with_name("new"))
            assert earlier.read_bytes() == b"earlier"
            write(earlier.with_name("last"), then=error)

    with pytest.raises(type(error)):
        write_three()
    assert [path.read_bytes() for path in earlier.parent.iterdir()] == contents
    write(earlier)
    assert earlier.read_bytes() == b"later"


def test_the_mode_is_kept_without_the_calls_that_windows_lacks(earlier, monkeypatch):
    monkeypatch.delattr(os, "fchmod")
    earlier.chmod(0o600)
    write(earlier)
    assert earlier.stat().st_mode & 0o777 == 0o600
