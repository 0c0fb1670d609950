"""`python -m mpb_bench`"""

from .cli.app import main

main()
