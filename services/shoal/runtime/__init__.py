"""What every service stands on: the schema, the store, operations and the server."""
