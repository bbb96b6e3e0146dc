class Refused(Exception):
    """The rules do not allow this now. The message is meant for the user who asked, and nothing has changed."""
