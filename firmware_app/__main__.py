"""`python -m firmware_app` is `hyoko`."""

from firmware_app.cli.main import main

if __name__ == "__main__":
    main()
