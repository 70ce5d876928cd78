"""`python -m cpmp_toolkit` is `cpmp`."""

from cpmp_toolkit.cli import main

if __name__ == "__main__":
    main()
