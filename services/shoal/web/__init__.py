"""The API as JSON over HTTP, and a page for the browser."""
