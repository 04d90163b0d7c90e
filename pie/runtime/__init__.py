"""The code that runs inside the analysed program's own processes.

It imports only the standard library (and coverage, for the baseline), binds at import whatever a test might
mock, and uses relative imports, because `boot.py` loads it under the private name `_pie`.
"""
