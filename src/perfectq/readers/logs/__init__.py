"""Rows of customers, or of counts: which are chosen, and the laws that they give."""
