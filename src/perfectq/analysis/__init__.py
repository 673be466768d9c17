"""Answers built on exact draws: `estimate`, `staff` and `plan`.

Each has a folder, with its function beside its result. What they share is in `statistics/`.
"""
