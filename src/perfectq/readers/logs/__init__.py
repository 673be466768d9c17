"""Read rows of customers or of counts, select among them, and make laws of them."""
