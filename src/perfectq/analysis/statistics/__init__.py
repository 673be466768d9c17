"""From independent replications to confidence intervals. Nothing here knows of queues."""
