"""`python -m tauten` is the `tauten` command."""

from tauten.cli import main

if __name__ == "__main__":
    main()
