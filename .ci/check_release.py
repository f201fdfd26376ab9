"""Run the examples in each release's manual against today's code."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def main():
    for record in sorted((ROOT / "tests" / "release").glob("*.txt")):
        wanted = ["README.md", "docs", "data", "tests/test_docs.py"]
        archive = subprocess.check_output(["git", "archive", record.stem, *wanted], cwd=ROOT)
        with (
            tempfile.TemporaryDirectory() as folder,
            tarfile.open(fileobj=io.BytesIO(archive)) as tar,
        ):
            tar.extractall(folder, filter="data")
            arguments = ["-q", "--numprocesses", "2", "-k", "test_examples_run"]
            subprocess.run([sys.executable, "-m", "pytest", *arguments], cwd=folder, check=True)


if __name__ == "__main__":
    main()
