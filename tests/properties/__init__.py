"""An answer does not depend on how the data are presented.

tables.py draws the data, presentations.py the changes to them, and methods.py lists what is run.
test_invariance.py states the property, and test_known_failures.py lists where it does not hold.
"""
