"""A topic as the manual of release 0.1.0 describes one."""
