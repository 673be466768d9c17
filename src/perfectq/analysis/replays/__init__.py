"""A log's own customers, served again."""
