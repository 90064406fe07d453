import io
import os
import subprocess
import sys

from catchrule.progress import progress, relayed


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_nothing_is_drawn_outside_a_terminal(capsys):
    with progress("Simulating", 2) as advance:
        advance(2)
    assert capsys.readouterr() == ("", "")


def test_a_worker_leaves_the_terminal_to_its_parent(monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setattr("multiprocessing.parent_process", object)
    with progress("Rendering", 2) as advance:
        advance(1)
    assert screen.getvalue() == ""


def test_a_dead_childs_bar_is_drawn_here_and_closed(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    child = (
        "import os\nfrom catchrule.progress import progress\n"
        "with progress('[red]Cod', 4) as advance:\n    advance(3)\n    os._exit(0)"
    )
    with relayed() as variables:
        subprocess.run([sys.executable, "-c", child], env=os.environ | variables, check=True)
    drawn = screen.getvalue()
    assert "[red]Cod" in drawn
    hide_cursor, show_cursor = "\x1b[?25l", "\x1b[?25h"
    assert drawn.rindex(show_cursor) > drawn.rindex(hide_cursor)
