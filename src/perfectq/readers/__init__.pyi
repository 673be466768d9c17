from .counts import Counts as Counts
from .counts import read_counts as read_counts
from .durations import Durations as Durations
from .durations import read_durations as read_durations
from .log import Log as Log
from .log_reader import read_log as read_log
