"""The picture of a witness, the histogram of pairs, and the files that figures go to."""
