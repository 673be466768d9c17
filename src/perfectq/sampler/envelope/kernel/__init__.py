"""The compiled steps of the envelope, in the order in which a draw takes them.

1. `history` draws customers backward in time, and `starting_bound` turns what they say of
   the earlier ones into a time by which those have stopped waiting. `stream` draws the gaps of
   customers who come in batches or in bursts.
2. `bounds` runs the lower and the upper state forward from there.
3. `coupling` goes further back if they do not meet, and otherwise records the draw.
"""
