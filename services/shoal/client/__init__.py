"""The Python client, and the study files that it runs."""
