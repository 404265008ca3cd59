"""OpenLoops' names, switches and layouts, for `ol2loop.openloops` and libopenloops.so. The physics is in lower layers.

A *host* is a program that calls ol2loop through an interface of OpenLoops. Its `Session` holds its `Settings` and each
`RegisteredProcess`. A *task* computes one quantity of one registered process. Python prepares it once, and it then runs
for each point in compiled code alone. The first half of a task is its *source*, which calls the kernels and applies
OpenLoops' switches. The second half lays the source's values out as the host expects them.
"""
