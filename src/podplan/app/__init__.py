"""`podplan app`: the page and the Python interface behind a server on this computer.

Start at `routes.py`. A project's state is one file (`projects.py`), and every run and plan in it
is an ordinary folder.
"""
