"""Graphs in memory: arrays, pairs, data frames and the graphs of other libraries."""
