"""Installs pixi from conda-forge into the given folder. `./run` calls this once, with py-rattler on the path."""

import asyncio
import os
import sys

import rattler

PIXI = "pixi==0.69.0"


async def fetch(prefix: str) -> None:
    records = await rattler.solve(["conda-forge"], [PIXI], virtual_packages=rattler.VirtualPackage.detect())
    await rattler.install(records, target_prefix=prefix, show_progress=False)


asyncio.run(fetch(sys.argv[1]))
os._exit(0)  # rattler's threads can crash an orderly shutdown
