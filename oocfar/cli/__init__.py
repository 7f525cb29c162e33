"""Private: commands, progress and plots. No algorithms."""
