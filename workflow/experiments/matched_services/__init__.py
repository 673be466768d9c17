"""The service times that the vacation system hands to its customers."""
