"""Readers: files, text and live objects become an OdeModel."""
