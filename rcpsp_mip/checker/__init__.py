"""The parts of `check`. They read the project as the user wrote it, and share no solver's logic."""
