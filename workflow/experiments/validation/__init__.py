"""The validation matrix: exact draws from many queues, tested against all that is known of them."""
