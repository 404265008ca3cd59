"""pyAmpliCol's batched trees. It pins its own dependencies, so it runs in a Python of its own."""

from contextlib import AbstractContextManager
from pathlib import Path

from ol2loop._base.arrays import Floats

from .timing import HERE, PARAMETERS, Program, driven, label


def trees(process: str, points: Floats, python: Path, work: Path) -> AbstractContextManager[Program]:
    folder = work / f"amplicol_{label(process)}"
    folder.mkdir(exist_ok=True)
    arguments = process.replace("->", ">"), str(PARAMETERS.alpha_s), str(PARAMETERS.masses[6])
    return driven(folder, [python, "-I", HERE / "amplicol_driver.py", *arguments], points, warm_up=len(points))
