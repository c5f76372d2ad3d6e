import sys
import threading
from contextlib import suppress

import pytest

from fishlib.budget import within


def test_results_and_errors_come_back():
    assert within(60, divmod, 7, 2) == (3, 1)
    with pytest.raises(ZeroDivisionError):
        within(60, divmod, 7, 0)


def test_one_huge_integer_operation_is_stopped_even_off_the_main_thread():
    caught = []

    def work():
        try:
            within(1, pow, 9, 9**9)
        except TimeoutError as error:
            caught.append(error)

    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
    assert caught
    assert within(60, abs, -1) == 1


def test_a_students_own_file_does_not_shadow_the_standard_library(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(TimeoutError):
        within(0.01, pow, 9, 9**9)  # so that the next call starts a new worker here
    assert within(60, abs, -1) == 1


def test_with_no_second_process_the_limit_still_holds(monkeypatch):
    def stubborn():
        while True:
            with suppress(Exception):
                sum(range(10))

    tracer = sys.gettrace()
    monkeypatch.setattr(sys, "platform", "emscripten")
    with pytest.raises(TimeoutError, match="within 0.05 s"):
        within(0.05, stubborn)
    assert within(60, divmod, 7, 2) == (3, 1) and sys.gettrace() is tracer
