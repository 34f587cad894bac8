"""What the tests of importing share."""


def told(imported, kind=None):
    """The text of an import's notes, or of those of one kind."""
    notes = imported.notes
    return "\n".join(notes["text"] if kind is None else notes.loc[notes["kind"] == kind, "text"])
