"""Runs any of the exact samplers: seeds, blocks of draws, threads, memory and variates."""
