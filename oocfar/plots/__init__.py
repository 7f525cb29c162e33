"""Private: the picture of a witness, and the files that figures go to."""
