"""Compiled building blocks that every algorithm uses.

Compiled code knows no law: it turns supplies of independent variates into draws. Nor does it
allocate. A draw that runs out of variates or of room raises an exception, and the caller runs the
same draw again, on the same variates, with more of what it lacked.
"""
