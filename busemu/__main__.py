"""`python -m busemu`."""

from .cli import main

main()
