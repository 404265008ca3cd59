"""The tools that are built on amplitudes: stability scans, the speed study, pictures and the evaluation of events."""
