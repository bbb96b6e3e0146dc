class Refused(Exception):
    """The rules do not allow this now. The message is for the user who asked; nothing has changed."""
