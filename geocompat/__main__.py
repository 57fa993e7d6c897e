"""`python -m geocompat`, for machines where the command is not on the PATH."""

from geocompat.cli import main

if __name__ == "__main__":
    main()
