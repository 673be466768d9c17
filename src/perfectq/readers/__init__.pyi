from .durations import Durations as Durations
from .durations import read_durations as read_durations
from .logs.counts import Counts as Counts
from .logs.counts import read_counts as read_counts
from .logs.log import Log as Log
from .logs.reader import read_log as read_log
