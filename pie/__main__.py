"""`python -m pie`."""

from .cli import main

main()
