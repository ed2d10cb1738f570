"""Runs the `hyoko` command as `python -m firmware_app`."""

from firmware_app.cli.main import main

if __name__ == "__main__":
    main()
