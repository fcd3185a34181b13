"""The `tubrig` command. Each module is one command, and imports numerical code only when it runs."""
