"""What a signal handler shares with the run that it stops. Signals concern the whole process."""

import threading

REQUESTED = threading.Event()
"""Once set, a run commits and stops at its next step."""

SAVING = threading.Lock()
"""Held during a commit, so that a process that is about to end lets the commit finish."""
