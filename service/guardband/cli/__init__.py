"""The `guardband` command. Heavy imports wait inside the commands that need them, so that the rest start at once."""
