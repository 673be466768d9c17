"""What a whole log can say of an answer that was made from its laws alone.

`replay.py` serves the log's own arrivals. With that, `check.py` holds the answer against the waits
and hang-ups that the log records, and `days.py` allows for days that differ.
"""
