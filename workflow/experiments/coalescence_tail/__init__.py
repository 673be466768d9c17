"""The tail of the coalescence time when service times have a heavy one."""
