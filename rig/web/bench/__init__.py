"""The procedures as the page runs them: each in a thread, with the page as its operator. Nothing here draws."""
