"""Readers and writers. All readers get their input through `text`."""
