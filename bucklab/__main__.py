"""`python -m bucklab`."""

from bucklab.cli import main

if __name__ == "__main__":
    main()
