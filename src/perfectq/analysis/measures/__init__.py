"""What is measured: the record of what customers met, the table of measures, and targets."""
