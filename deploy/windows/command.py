"""The entry script of hyoko.exe."""

from firmware_app.cli.main import main

if __name__ == "__main__":
    main()
