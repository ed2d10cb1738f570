"""The page of `hyoko office`. It only displays what `office/dashboard` decides."""
