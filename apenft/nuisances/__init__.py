"""What can fool a test for nonlinearity, and the one detector of each.

`diagnose` reports what these find, and `examine` treats it.
"""
