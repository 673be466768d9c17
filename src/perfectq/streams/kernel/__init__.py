"""The compiled loop of a stream."""
