"""`make test-pi`: the installed product on an emulated arm64 machine. See docs/install.md."""
