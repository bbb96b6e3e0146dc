"""Uploading, previewing, submitting and confirming worksheets."""
