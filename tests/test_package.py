import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mathelp as mh
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, **options
    ).stdout


def test_environment_yml_is_in_step():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    from_conda = [name for name in PROJECT["dependencies"] if not name.startswith("jupyterlab")]
    expected = [f"python{PROJECT['requires-python']}", *from_conda, "pip", {"pip": ["."]}]
    assert listed == [
        re.sub("^matplotlib", "matplotlib-base", x) if isinstance(x, str) else x for x in expected
    ]


def test_constraints_pin_every_dependency_within_its_range_and_hold_no_url():
    text = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    pins = [Requirement(line) for line in text.splitlines()]
    assert "://" not in text
    for wanted in map(Requirement, sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])):
        versions = [next(iter(p.specifier)).version for p in pins if p.name == canonicalize_name(wanted.name)]
        assert wanted.name == "mathelp" or versions and all(v in wanted.specifier for v in versions), wanted


def test_imports_run_one_way():
    loaded = "print(*sorted({'numpy', 'matplotlib', 'ipywidgets', 'mathelp.course'} & {*sys.modules}))"
    assert python(f"import sys, mathelp; {loaded}").split() == []
    methods = "mh.linear, mh.nonlinear, mh.eiv, mh.propagation, mh.coverage, mh.constrained, mh.paradox"
    methods += ", mh.read_table, mh.success_rate, repr(mh.normal(1, u=1))"
    code = f"import sys, mathelp as mh; {methods}; {loaded}"
    assert python(code).split() == ["numpy"]


@pytest.mark.parametrize("name", mh.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(mh, name).__doc__


def test_the_wheel_works_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        shipped = archive.namelist()
        archive.extractall(tmp_path / "site")
    keys = {
        f"mathelp/course/_notebooks/solutions/keys/{path.stem}.py" for path in ROOT.glob("solutions/*.ipynb")
    }
    settings = {f"mathelp/course/lab/{name}" for name in ("custom.css", "overrides.json", "page_config.json")}
    assert keys | settings <= set(shipped)
    assert [name for name in shipped if "__pycache__" in name or ".ipynb_checkpoints" in name] == []
    code = (
        "import pathlib, mathelp, matplotlib.style; from mathelp.course import _lab, _material;"
        "matplotlib.style.use('mathelp.notebook'); _lab.prepare(pathlib.Path('mine'));"
        "print(_material.root(), bool(mathelp.check('0.1', 0.061)))"
    )
    output = python(code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert f"{os.sep}site{os.sep}" in output and output.split()[-1] == "True"
    for folder in ("notebooks", "exercises", "solutions"):
        assert {p.name for p in (tmp_path / "mine" / folder).iterdir()} == {
            p.name for p in (ROOT / folder).glob("*.ipynb")
        }


def test_the_package_names_no_chapter():
    """So adding one touches nothing in it."""
    stems = [path.stem for path in ROOT.glob("notebooks/*.ipynb")]
    for path in (ROOT / "mathelp").rglob("*"):
        if path.suffix in (".py", ".html", ".j2", ".js", ".json", ".css"):
            text = path.read_text(encoding="utf-8")
            assert sum(stem in text for stem in stems) <= 1, path  # one may serve as an example
