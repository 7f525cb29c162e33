"""From the arguments of a call to a run with its graph.

A call goes down once: `sources.resolve` says what the input is, `opening.open_session` brings it
into a store, and the caller works on the `Session` that it gets.
"""
