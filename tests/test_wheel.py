"""The wheel holds everything, and works away from the checkout."""

import json
import subprocess
import sys
import zipfile

from tests.harness import ROOT, environment


def test_the_wheel_proves_verifies_and_reports(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target=wheel",
        f"--directory={tmp_path}",
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    # Folders of the user's that happen to have our packages' names must not be imported.
    for name in ("worker", "shared"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise SystemExit('the wrong package')")

    def python(*arguments):
        variables = environment(PYTHONPATH=tmp_path / "site")
        command = [sys.executable, "-P", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True)

    assert str(tmp_path / "site") in python("-c", "import worker; print(worker.__file__)")
    assert (
        json.loads(python("-m", "coordinator", "prove", "8", "--certify", "--json"))["depth"] == 6
    )
    assert json.loads(python("-m", "coordinator", "verify", "runs/8", "--json"))["verified"]
    python("-m", "coordinator", "report", "runs/8", "--output", "report.html")
    assert "V(8) = 6" in (tmp_path / "report.html").read_text()
