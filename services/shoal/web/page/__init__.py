"""The server-rendered page. It is a client of the API, and has no script."""
