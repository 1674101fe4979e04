import math
from collections import Counter

import numpy as np
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import mathelp as mh
from mathelp.course import _checks
from mathelp.course._questions import Number

QUESTION = Number(answer=lambda: 0.20449, hints=(), mistakes={"You doubled it.": lambda: 0.40898})


@pytest.mark.parametrize(
    "answer", [0.20449, 0.204, 0.2045, 0.20, 0.205, np.float32(0.2045), np.array([0.2045])]
)
def test_sensible_rounding_passes(answer):
    assert QUESTION.judge(answer)[0]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (0.41, "You doubled it."),
        (0.21, "not the value"),
        (0.202, "close"),
        (-0.204, "sign"),
        (204.5, "unit"),
        (0, "not the value"),
        (math.inf, "not the value"),
        (math.nan, "not a number"),
        ("0,204", "decimal point"),
        ([0.2, 0.2], "one number"),
        (mh.normal(0.20449, u=1), "whole distribution"),
    ],
)
def test_a_wrong_answer_is_explained_without_the_right_one(answer, message):
    right, text = QUESTION.judge(answer)
    assert not right and message in text and "0.204" not in text


def test_one_digit_is_too_few():
    assert "rounded too far" in mh.check("0.1", 0.06).text and mh.check("0.1", 0.061)


@pytest.mark.parametrize(
    ("exercise", "answer", "named"),
    [("0.1", 0.136, "That is s,"), ("4.2", 0.012, "That is the scale"), ("4.1a", 5, "That is N − n")],
)
def test_the_usual_mistakes(exercise, answer, named):
    feedback = mh.check(exercise, answer)
    assert not feedback and named in feedback.text


def test_choices_and_blanks():
    assert mh.check("0.2", " (B) ") and "not one of the options" in mh.check("0.2", "<i>").text
    assert "&lt;i&gt;" in mh.check("0.2", "<i>")._repr_html_()
    assert {mh.check("0.2", blank).status for blank in (..., None)} == {"unanswered"}


def test_hints_come_in_steps(monkeypatch):
    monkeypatch.setattr(_checks, "_hints_given", Counter())
    assert [mh.hint("3.1").text.count("Hint ") for _ in range(4)] == [1, 2, 3, 3]
    assert mh.hint("3.1", step=2).text.count("Hint ") == 2


@pytest.mark.parametrize(
    ("exercise", "message"), [("3.9", "That chapter has 3.1, 3.2"), ("x", "such as"), (77, "such as")]
)
def test_an_unknown_exercise(exercise, message):
    with pytest.raises(ValueError, match=message):
        mh.check(exercise, 1)


@pytest.mark.filterwarnings("ignore:Proactor event loop")  # zmq on Windows, which works round it
def test_a_notebook_shows_each_verdict_and_hint_once_and_in_order(tmp_path):
    right, hint = 'mh.check("0.2", "b")', 'mh.hint("0.1", step=1)'
    cells = {
        right: ["✓"],
        f"{right}\nx = 1": ["✓"],
        f"{hint}\n{right}": ["Hint", "✓"],
        f"print({hint})": ["Hint"],
        f"display({right})": ["✓"],
        f"for _ in range(2):\n    {right}": ["✓", "✓"],
        f"{hint}\n1 / 0": ["Hint"],
        "x = 2": [],
    }
    notebook = new_notebook(cells=[new_code_cell(code) for code in ("import mathelp as mh", *cells)])
    NotebookClient(notebook, allow_errors=True).execute(cwd=str(tmp_path))
    for cell in notebook.cells[1:]:
        texts = [out.get("text") or out.data["text/plain"] for out in cell.outputs if "ename" not in out]
        assert [text.split()[0] for text in texts] == cells[cell.source], cell.source
